package pluginbuild_test

import (
	"bytes"
	"encoding/json"
	"errors"
	"io/fs"
	"math/big"
	"os"
	"path/filepath"
	"reflect"
	"strings"
	"testing"

	"github.com/graft-dev/graft/abi"
	"github.com/graft-dev/graft/host/internal/pluginbuild"
	"github.com/graft-dev/graft/host/internal/pluginbuild/buildtest"
	"github.com/graft-dev/graft/plugins"
)

// vector is one exchange between the host and the probe plugin.
type vector struct {
	Name       string
	Invocation json.RawMessage
	Calls      []struct {
		Operation               string
		Argument, Answer, Error json.RawMessage
	}
	Reply, Error json.RawMessage
}

func readVectors(t *testing.T) (vectors []vector) {
	text, err := os.ReadFile("../../../abi/testdata/vectors.json")
	buildtest.Check(t, errors.Join(err, json.Unmarshal(text, &vectors)))
	return vectors
}

func TestVectorsCoverTheABI(t *testing.T) {
	seen := map[string]bool{}
	for _, v := range readVectors(t) {
		var invocation abi.Invocation
		buildtest.Check(t, json.Unmarshal(v.Invocation, &invocation))
		if encoded := invocation.Append(nil); !bytes.Equal(encoded, v.Invocation) {
			t.Errorf("%s: the host sends %s", v.Name, encoded)
		}
		seen["kind "+string(invocation.Kind)] = true
		for _, call := range v.Calls {
			seen[call.Operation] = true
		}
	}
	wanted := abi.Operations()
	for _, kind := range abi.Kinds() {
		wanted = append(wanted, "kind "+string(kind))
	}
	for _, name := range wanted {
		if !seen[name] {
			t.Errorf("no vector for %s", name)
		}
	}
}

func TestEverySDKBehavesAlike(t *testing.T) {
	runtime, err := plugins.New(plugins.Options{CacheDir: plugins.DefaultCacheDir()})
	buildtest.Check(t, err)
	defer func() { _ = runtime.Close() }()
	for _, language := range []string{"go", "rust", "c", "assemblyscript"} {
		t.Run(language, func(t *testing.T) {
			module, err := runtime.Load(t.Context(), buildProbe(t, language))
			buildtest.Check(t, err)
			defer module.Release()
			for _, v := range readVectors(t) {
				t.Run(v.Name, func(t *testing.T) { runVector(t, runtime, module, v) })
			}
			t.Run("a crash is a trap, with its message in the log", func(t *testing.T) { runCrash(t, runtime, module) })
			t.Run("one request's invocations reuse memory", func(t *testing.T) { runMany(t, runtime, module) })
		})
	}
}

func buildProbe(t *testing.T, language string) []byte {
	dir := buildtest.Folder(t, "probe", language)
	buildtest.Check(t, pluginbuild.New(dir, language))
	probe := os.DirFS(filepath.Join("testdata", "probe", language))
	buildtest.Check(t, fs.WalkDir(probe, ".", func(name string, entry fs.DirEntry, err error) error {
		if err != nil || entry.IsDir() {
			return err
		}
		content, err := fs.ReadFile(probe, name)
		buildtest.Write(t, dir, map[string]string{name: string(content)})
		return err
	}))
	var warnings bytes.Buffer
	wasm, err := pluginbuild.Build(t.Context(), dir, &warnings)
	buildtest.Check(t, err)
	if strings.Contains(strings.ToLower(warnings.String()), "warning") {
		t.Errorf("the compiler warns:\n%s", &warnings)
	}
	return wasm
}

func runVector(t *testing.T, runtime *plugins.Runtime, module *plugins.Module, v vector) {
	session := runtime.NewSession(plugins.SessionOptions{})
	defer session.Close()
	expected := v.Calls
	host := plugins.HostFunc(func(operation string, argument []byte) ([]byte, error) {
		if len(expected) == 0 || expected[0].Operation != operation {
			return nil, errors.New("unexpected operation " + operation)
		}
		call := expected[0]
		expected = expected[1:]
		sameJSON(t, argument, call.Argument)
		if call.Error != nil {
			return nil, &plugins.GuestError{JSON: call.Error}
		}
		return call.Answer, nil
	})
	reply, err := session.Invoke(plugins.Call{Module: module, Payload: v.Invocation, Host: host})
	var failure *plugins.GuestError
	switch {
	case v.Error != nil && errors.As(err, &failure):
		sameJSON(t, failure.JSON, v.Error)
	case v.Error == nil && err == nil:
		sameJSON(t, reply, v.Reply)
	default:
		t.Fatalf("got %s, %v", reply, err)
	}
	if len(expected) > 0 {
		t.Errorf("the operation %s was not called", expected[0].Operation)
	}
}

func runCrash(t *testing.T, runtime *plugins.Runtime, module *plugins.Module) {
	var log strings.Builder
	session := runtime.NewSession(plugins.SessionOptions{Log: func(_, line string) { log.WriteString(line) }})
	logOperation := plugins.HostFunc(func(_ string, argument []byte) ([]byte, error) {
		log.Write(argument)
		return []byte("null"), nil
	})
	_, err := session.Invoke(plugins.Call{Module: module, Invocation: abi.Invocation{Kind: abi.KindCall, Function: "crash"}, Host: logOperation})
	session.Close()
	var trap *plugins.Error
	if !errors.As(err, &trap) || trap.Token != abi.TokenTrap || !strings.Contains(log.String(), "probe crashed") {
		t.Errorf("got %v, and the log %q", err, &log)
	}
}

// runMany sends twice the memory limit through one instance, as a virtual type's rows would.
func runMany(t *testing.T, runtime *plugins.Runtime, module *plugins.Module) {
	const limit, size = 16 << 20, 64 << 10
	session := runtime.NewSession(plugins.SessionOptions{Limits: plugins.Limits{Memory: limit}})
	defer session.Close()
	text := `"` + strings.Repeat("x", size) + `"`
	for range limit / size { // each call takes the text in, and hands it out
		reply, err := session.Invoke(plugins.Call{Module: module, Invocation: abi.Invocation{Kind: abi.KindOutput, Function: "echo", Input: []byte(text)}})
		if err != nil || !bytes.Contains(reply, []byte(text)) {
			t.Fatalf("got %d bytes, %v", len(reply), err)
		}
	}
}

func sameJSON(t *testing.T, got, want []byte) {
	t.Helper()
	if !reflect.DeepEqual(decodeExactly(t, got), decodeExactly(t, want)) {
		t.Errorf("got  %s\nwant %s", got, want)
	}
}

// decodeExactly reads a number as an int64 if it is one, else as a float64, whatever its notation.
func decodeExactly(t *testing.T, text []byte) (tokens any) {
	decoder := json.NewDecoder(bytes.NewReader(text))
	decoder.UseNumber()
	if err := decoder.Decode(&tokens); err != nil {
		t.Fatalf("%s: %v", text, err)
	}
	var exact func(any) any
	exact = func(value any) any {
		switch v := value.(type) {
		case json.Number:
			number, _ := new(big.Rat).SetString(v.String())
			if number.IsInt() && number.Num().IsInt64() {
				return number.Num().Int64()
			}
			nearest, _ := number.Float64()
			return nearest
		case []any:
			for index := range v {
				v[index] = exact(v[index])
			}
		case map[string]any:
			for key := range v {
				v[key] = exact(v[key])
			}
		}
		return value
	}
	return exact(tokens)
}
