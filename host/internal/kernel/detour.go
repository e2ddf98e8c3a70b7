package kernel

// Detour is an error that ends a request's transaction to do slow work outside it, such as checking
// a password. Call.Run calls it and then starts again, so the work must keep it from being returned twice.
type Detour func() error

func (Detour) Error() string { return "the transaction was left for slow work" }
