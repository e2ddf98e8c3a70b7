// Command gotest is a plugin written with the Go SDK, for tests of the runtime.
package main

import (
	"crypto/sha256"
	"fmt"
	"runtime"
	"slices"
	"time"

	graft "github.com/graft-dev/graft/sdk/go"
)

var calls int

func init() {
	graft.Global("count", func(*graft.Call, struct{}) (int, error) {
		calls++
		return calls, nil
	})
	graft.Global("collect", func(_ *graft.Call, text string) (string, error) {
		runtime.GC()
		return text, nil
	})
	graft.Global("digest", func(_ *graft.Call, n int) (string, error) {
		words := make([]string, n)
		for i := range words {
			words[i] = fmt.Sprint(i * 7919 % n)
		}
		slices.Sort(words)
		return fmt.Sprintf("%x", sha256.Sum256(fmt.Append(nil, words))), nil
	})
	graft.Global("sleep", func(*graft.Call, struct{}) (int64, error) {
		time.Sleep(5 * time.Millisecond)
		return time.Now().Unix(), nil
	})
	graft.Global("descend", func(_ *graft.Call, n int) (int, error) { return descend(n), nil })
}

func descend(n int) int {
	if n == 0 {
		return 0
	}
	return descend(n-1) + 1
}

func main() {}
