package web

// IsForwarded reports whether a proxy has marked the request. Its Peer then says nothing about the client.
func (r *Request) IsForwarded() bool {
	for _, name := range [...]string{"X-Forwarded-For", "X-Forwarded-Host", "X-Forwarded-Proto", "X-Real-IP", "Forwarded", "Via"} {
		if _, present := r.Headers.Lookup(name); present {
			return true
		}
	}
	return false
}
