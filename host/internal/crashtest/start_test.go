package crashtest

import "testing"

// BenchmarkStart times the binary with a warm compile cache, beside a command that starts no server.
func BenchmarkStart(b *testing.B) {
	n := startNode(b, b.TempDir())
	n.create("SchemaMethod", `{"name": "one", "source": "{ return 1; }"}`)
	n.expect(200, "POST", "~/one", "")
	n.kill()
	b.Run("version", func(b *testing.B) {
		for b.Loop() {
			graft(b, "version")
		}
	})
	b.Run("first start until ready", func(b *testing.B) {
		for b.Loop() {
			startNode(b, b.TempDir()).kill()
		}
	})
	b.Run("restart until a script has answered", func(b *testing.B) {
		for b.Loop() {
			n.start()
			n.expect(200, "POST", "~/one", "")
			n.kill()
		}
	})
}
