// Package conformance holds black-box HTTP cases that say what a client of
// graft sees, and the test that runs them. README.md gives their format.
package conformance
