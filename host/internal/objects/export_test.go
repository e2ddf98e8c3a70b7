package objects

import "testing"

// Thresholds that tests lower, to reach them with little data.
var (
	FewCandidates  = &fewCandidates
	MaxComparisons = &maxComparisons
	MaxMatching    = &maxMatching
)

// Lower sets a threshold for one test.
func Lower[T any](t *testing.T, threshold *T, to T) {
	was := *threshold
	*threshold = to
	t.Cleanup(func() { *threshold = was })
}
