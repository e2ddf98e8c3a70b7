// Package permissiontest checks object permissions against a simple model, on random data, through
// every way of reading and the main ways of writing. It holds only tests.
package permissiontest
