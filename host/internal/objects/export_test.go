package objects

import "testing"

// SetFewCandidates lowers the planner's threshold for one test.
func SetFewCandidates(t *testing.T, n int) {
	was := fewCandidates
	fewCandidates = n
	t.Cleanup(func() { fewCandidates = was })
}
