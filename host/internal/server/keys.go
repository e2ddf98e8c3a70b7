package server

import (
	"errors"
	"net"
	"strconv"
	"time"

	"github.com/graft-dev/graft/host/internal/config"
)

// The keys that other packages read.
var (
	Address = config.Define("listen", "127.0.0.1:8082", "The address to listen on, as HOST:PORT. Port 0 picks a free one.", parseAddress)
	MaxBody = config.Size("server.maxbodysize", "64MiB", "The largest request body. Uploads and plugin modules have their own limits.")
	// ShutdownTimeout is for whoever calls Shutdown.
	ShutdownTimeout = timeout("server.timeout.shutdown", "20s", "How long a stopping server waits for running requests.")
)

var (
	maxHeader      = config.Size("server.maxheadersize", "32KiB", "The most that a request's URL and headers may hold together.")
	maxConnections = config.Int("server.maxconnections", 16384, "Open connections, event streams included. Further ones get 503.")
	readTimeout    = timeout("server.timeout.read", "30s", "How long a request's headers may take, and how long its body may stall.")
	writeTimeout   = timeout("server.timeout.write", "30s", "How long a client may stall while it receives an answer.")
	idleTimeout    = timeout("server.timeout.idle", "2m", "How long an unused connection stays open.")
	certFile       = config.Path("server.tls.cert", "", "A PEM file with the certificate chain. With it, graft serves HTTPS only. A renewed file is picked up within a minute.")
	keyFile        = config.Path("server.tls.key", "", "A PEM file with the certificate's private key.")
	trustedProxies = config.Define("server.trustedproxies", "",
		"Addresses or CIDR ranges, comma-separated, whose X-Forwarded-For, X-Forwarded-Proto and X-Forwarded-Host headers are believed.", config.ParseNetworks)
)

func timeout(name, fallback, doc string) config.Key[time.Duration] {
	return config.Define(name, fallback, doc, func(text string) (time.Duration, error) {
		d, err := time.ParseDuration(text)
		if err != nil || d <= 0 {
			return 0, errors.New("use a time above zero with its unit, such as 30s")
		}
		return d, nil
	})
}

func parseAddress(text string) (string, error) {
	_, port, err := net.SplitHostPort(text)
	if err == nil {
		_, err = strconv.ParseUint(port, 10, 16)
	}
	if err != nil {
		return "", errors.New("use HOST:PORT, such as 127.0.0.1:8082, or :8082 for every interface")
	}
	return text, nil
}
