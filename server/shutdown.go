package server

import (
	"context"
	"errors"
	"net"
	"time"
)

// grace is how long Shutdown waits for a request that is about to come: the
// first of a new connection, or the one after a 100. A client would not send
// either again.
const grace = 250 * time.Millisecond

// Shutdown stops the server without losing anything: each request is run and
// answered, or not run. It closes the listeners and the idle connections, lets
// the requests under way finish, and returns when the last connection is closed.
// If ctx ends first it returns ctx's error, and leaves the rest to Close.
func (s *Server) Shutdown(ctx context.Context) error {
	err := s.stopListening()
	start := time.Now()
	timer := time.NewTimer(0)
	defer timer.Stop()
	for pause := time.Millisecond; !s.dismissIdle(time.Since(start) >= grace); pause = min(2*pause, 50*time.Millisecond) {
		timer.Reset(pause)
		select {
		case <-ctx.Done():
			return ctx.Err()
		case <-s.gone:
		case <-timer.C:
		}
	}
	s.cancel()
	return err
}

// Close stops the server at once: it closes the listeners, resets every
// connection and cancels the contexts of the requests under way. It does not
// wait for their handlers; a Shutdown after it does.
func (s *Server) Close() error {
	err := s.stopListening()
	s.mu.Lock()
	defer s.mu.Unlock()
	for c := range s.conns {
		c.sock.Reset()
	}
	s.cancel()
	return err
}

func (s *Server) stopListening() error {
	s.init()
	s.mu.Lock()
	defer s.mu.Unlock()
	if s.draining.Swap(true) {
		return nil
	}
	var errs []error
	for l := range s.listeners {
		if err := (*l).Close(); !errors.Is(err, net.ErrClosed) {
			errs = append(errs, err)
		}
	}
	return errors.Join(errs...)
}

// dismissIdle ends the connections that wait for a request, and reports whether
// nothing is left.
func (s *Server) dismissIdle(graceOver bool) bool {
	s.mu.Lock()
	defer s.mu.Unlock()
	for c := range s.conns {
		unused := !c.used.Load() && c.sock.Age() >= grace
		if c.state.CompareAndSwap(idle, dismissed) || (graceOver || unused) && c.state.CompareAndSwap(expecting, dismissed) {
			c.sock.Interrupt()
		} else if c.state.Load() == dismissed && !c.used.Load() {
			c.sock.Interrupt() // a handshake sets deadlines of its own
		}
	}
	return len(s.conns)+len(s.listeners) == 0
}

func (s *Server) signalIfGone() {
	if len(s.conns)+len(s.listeners) == 0 {
		select {
		case s.gone <- struct{}{}:
		default:
		}
	}
}
