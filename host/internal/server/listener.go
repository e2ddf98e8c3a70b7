package server

import (
	"errors"
	"fmt"
	"io"
	"net"
	"sync"
	"sync/atomic"
	"syscall"
	"time"
)

const (
	// writePiece is how much a client must take within each write timeout.
	writePiece = 128 << 10
	lingerTime = 2 * time.Second
	// acceptPause gives other connections time to close when file descriptors have run out.
	acceptPause = 100 * time.Millisecond
)

// listener keeps track of its connections, so that a shutdown can wait for them or cut them.
type listener struct {
	net.Listener
	addr         *net.TCPAddr
	writeTimeout time.Duration
	accepting    chan struct{}
	firstAccept  sync.Once

	mu    sync.Mutex
	conns map[*conn]struct{}
	open  sync.WaitGroup
}

func listen(address string, writeTimeout time.Duration) (*listener, error) {
	raw, err := net.Listen("tcp", address)
	if errors.Is(err, syscall.EADDRINUSE) {
		return nil, fmt.Errorf("another program listens on %s; stop it, or choose another address with --listen", address)
	}
	if err != nil {
		return nil, err
	}
	addr, _ := raw.Addr().(*net.TCPAddr)
	return &listener{Listener: raw, addr: addr, writeTimeout: writeTimeout,
		accepting: make(chan struct{}), conns: map[*conn]struct{}{}}, nil
}

func (l *listener) Accept() (net.Conn, error) {
	l.firstAccept.Do(func() { close(l.accepting) })
	raw, err := l.Listener.Accept()
	for errors.Is(err, syscall.EMFILE) || errors.Is(err, syscall.ENFILE) {
		time.Sleep(acceptPause)
		raw, err = l.Listener.Accept()
	}
	if err != nil {
		return nil, err
	}
	c := &conn{Conn: raw, listener: l}
	l.open.Add(1)
	l.mu.Lock()
	defer l.mu.Unlock()
	l.conns[c] = struct{}{}
	return c, nil
}

// drained is closed once every connection is. Call it after the last Accept.
func (l *listener) drained() <-chan struct{} {
	done := make(chan struct{})
	go func() {
		l.open.Wait()
		close(done)
	}()
	return done
}

// cut makes all reads and writes fail on the connections that have never sent anything, or on all.
// Each still counts as open until its goroutine has left the handler and closed it.
func (l *listener) cut(all bool) {
	l.mu.Lock()
	defer l.mu.Unlock()
	for c := range l.conns {
		if all || !c.used.Load() {
			_ = c.Conn.Close() // it may be closed already
		}
	}
}

type conn struct {
	net.Conn
	listener *listener
	linger   atomic.Bool
	used     atomic.Bool
	closed   atomic.Bool
}

func (c *conn) Read(p []byte) (int, error) {
	n, err := c.Conn.Read(p)
	if n > 0 && !c.used.Load() {
		c.used.Store(true)
	}
	return n, err
}

// Write limits how long a client may stall, not how long a download may take.
func (c *conn) Write(p []byte) (written int, err error) {
	for written < len(p) && err == nil {
		if err = c.SetWriteDeadline(time.Now().Add(c.listener.writeTimeout)); err == nil {
			var n int
			n, err = c.Conn.Write(p[written:min(len(p), written+writePiece)])
			written += n
		}
	}
	return written, err
}

func (c *conn) Close() error {
	if c.closed.Swap(true) {
		return nil
	}
	// Closing with unread input resets the connection, and the client may lose the answer.
	if tcp, ok := c.Conn.(*net.TCPConn); ok && c.linger.Load() &&
		tcp.CloseWrite() == nil && tcp.SetReadDeadline(time.Now().Add(lingerTime)) == nil {
		_, _ = io.Copy(io.Discard, tcp) // however it ends, the connection is closed next
	}
	c.listener.mu.Lock()
	delete(c.listener.conns, c)
	c.listener.mu.Unlock()
	defer c.listener.open.Done()
	return c.Conn.Close()
}
