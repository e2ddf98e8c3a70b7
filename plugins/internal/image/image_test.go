package image

import (
	"bytes"
	"math/rand/v2"
	"testing"
)

const block = 64 << 10

func sample(random *rand.Rand, size int) []byte {
	content := make([]byte, size)
	scribble(random, content, 40)
	return content
}

func scribble(random *rand.Rand, memory []byte, writes int) {
	for range writes {
		memory[random.IntN(len(memory))] = byte(1 + random.IntN(255))
	}
}

// Whatever is written, few pages or many, inside the image or beyond it, a restore undoes it.
func checkRestore(t *testing.T, memory []byte, mapped bool) {
	random := rand.New(rand.NewPCG(3, 4))
	want := make([]byte, len(memory))
	im := Capture(append(want[:0], sample(random, 16*block)...))
	defer im.Close()
	view, err := im.Attach(memory[:im.Size()], mapped)
	if err != nil {
		t.Fatal(err)
	}
	for round := range 140 {
		size, writes := im.Size()+random.IntN(3)*block, random.IntN(20)
		switch round {
		case 10:
			writes = 2000
		case 100:
			size, writes = len(memory), 20_000
		}
		scribble(random, memory[:size], writes)
		if view.Restore(memory[:size]); !bytes.Equal(memory[:size], want[:size]) {
			t.Fatalf("round %d left a trace", round)
		}
	}
}

func TestRestoreByCopying(t *testing.T) { checkRestore(t, make([]byte, 200*block), false) }
