//go:build linux

package main

import (
	"cmp"
	"errors"
	"fmt"
	"io"
	"net"
	"slices"
	"strings"
	"time"

	"github.com/go-jsontp/jsontp/protocol"
)

// hold opens n connections, each with one request answered. The caller releases
// them, after an error too.
func hold(addr string, n int) (conns []*net.TCPConn, err error) {
	var current struct{ io.Reader }
	r := protocol.NewReader(&current, protocol.Limits{})
	for len(conns) < n {
		conn, err := net.DialTimeout("tcp", addr, 10*time.Second)
		if err != nil {
			return conns, fmt.Errorf("connection %d (see ulimit -n): %w", len(conns)+1, err)
		}
		conns, current.Reader = append(conns, conn.(*net.TCPConn)), conn
		_ = conn.SetDeadline(time.Now().Add(10 * time.Second))
		if _, err := io.WriteString(conn, getSmall); err != nil {
			return conns, err
		}
		resp, err := r.ReadResponse()
		if err == nil {
			err = resp.Err()
		}
		if err != nil {
			return conns, fmt.Errorf("connection %d: %w", len(conns), err)
		}
	}
	return conns, nil
}

// release closes every other connection in good order, and resets the rest.
func release(conns []*net.TCPConn) {
	for i, conn := range conns {
		if i%2 == 1 {
			_ = conn.SetLinger(0)
		}
		_ = conn.Close()
	}
}

// eventually gives check ten seconds to pass.
func eventually(check func() error) error {
	for end := time.Now().Add(10 * time.Second); ; time.Sleep(20 * time.Millisecond) {
		if err := check(); err == nil || time.Now().After(end) {
			return err
		}
	}
}

// A state is what a server holds at one moment.
type state struct {
	usage
	descriptors int
	rss         int64
}

func (t *target) state() (state, error) {
	descriptors, err1 := t.Descriptors() // before a scrape opens one
	u, err2 := t.usage()
	rss, err3 := t.RSS()
	return state{u, descriptors, rss}, errors.Join(err1, err2, err3)
}

// baseline is state, with the median of several counts of goroutines. A scrape
// counts its own workers, and now and then finds fewer of them than usual.
func (t *target) baseline() (state, error) {
	before, err := t.state()
	samples := []usage{before.usage}
	for err == nil && len(samples) < 9 {
		var u usage
		u, err = t.usage()
		samples = append(samples, u)
	}
	slices.SortFunc(samples, func(a, b usage) int { return cmp.Compare(a.Goroutines, b.Goroutines) })
	before.Goroutines = samples[len(samples)/2].Goroutines
	return before, err
}

func (s *suite) churns() {
	s.table("Connections", "Goroutines: before, and after each wave", "Descriptors", "Live memory", "RSS")
	s.row("churn/jsontp-server", func() ([]string, error) { return s.churn(func() (*target, error) { return s.command() }) })
	s.row("churn/library", func() ([]string, error) { return s.churn(s.library) })
}

func (s *suite) churn(start func() (*target, error)) ([]string, error) {
	t, err := start()
	if err != nil {
		return nil, err
	}
	defer t.stop()
	states, err := s.waves(t)
	column := func(cell func(state) string) string {
		var values []string
		for _, st := range states {
			values = append(values, cell(st))
		}
		return strings.Join(values, ", ")
	}
	live := "–"
	if err == nil && states[0].Live > 0 {
		live = column(func(st state) string { return megabytes(st.Live) })
		// Go keeps its record of each goroutine and descriptor for reuse, which is under
		// 1 KiB a connection. So the first wave may leave that much, and the others nothing.
		before, first, last := states[0].Live, states[1].Live, states[3].Live
		if last > before+int64(s.conns)<<10+mib || last > first+mib {
			err = errors.New("memory did not return")
		}
	}
	return []string{
		fmt.Sprint("3 × ", s.conns),
		column(func(st state) string { return fmt.Sprint(st.Goroutines) }),
		column(func(st state) string { return fmt.Sprint(st.descriptors) }),
		live,
		column(func(st state) string { return megabytes(st.rss) }),
	}, err
}

// waves returns the state at first, and after each of three waves of connections.
func (s *suite) waves(t *target) ([]state, error) {
	// The first request starts what is started only once, and the connection that
	// brought it stays, so that nothing is half gone when it is counted.
	first, err := hold(t.addr, 1)
	defer release(first)
	if err != nil {
		return nil, err
	}
	before, err := t.baseline()
	states := []state{before}
	for err == nil && len(states) < 4 {
		var conns []*net.TCPConn
		conns, err = hold(t.addr, s.conns)
		if release(conns); err != nil {
			break
		}
		var after state
		err = eventually(func() (err error) {
			if after, err = t.state(); err == nil && (after.Goroutines > before.Goroutines || after.descriptors > before.descriptors) {
				err = errors.New("goroutines or descriptors did not return")
			}
			return err
		})
		states = append(states, after)
	}
	return states, err
}
