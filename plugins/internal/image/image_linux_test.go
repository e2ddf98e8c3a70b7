package image

import (
	"math/rand/v2"
	"testing"

	"golang.org/x/sys/unix"
)

func mapping(t testing.TB, size int) []byte {
	memory, err := unix.Mmap(-1, 0, size, unix.PROT_READ|unix.PROT_WRITE, unix.MAP_PRIVATE|unix.MAP_ANON)
	if err != nil {
		t.Fatal(err)
	}
	_ = unix.Madvise(memory, unix.MADV_NOHUGEPAGE)
	t.Cleanup(func() { _ = unix.Munmap(memory) })
	return memory
}

func TestRestoreMapped(t *testing.T) { checkRestore(t, mapping(t, 200*block), true) }

// BenchmarkRestore resets 3.3 MB of which 17 pages were written, as after a call of a Go plugin.
func BenchmarkRestore(b *testing.B) {
	for name, mapped := range map[string]bool{"dirty-pages": true, "full-copy": false} {
		b.Run(name, func(b *testing.B) {
			im := Capture(sample(rand.New(rand.NewPCG(1, 1)), 51*block))
			defer im.Close()
			memory := mapping(b, im.Size())
			view, err := im.Attach(memory, mapped)
			if err != nil {
				b.Fatal(err)
			}
			for b.Loop() {
				for i := range 17 {
					memory[3*i*block]++
				}
				view.Restore(memory)
			}
		})
	}
}
