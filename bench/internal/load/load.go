//go:build linux

// Package load keeps a server on loopback busy from one thread, with ready-made
// bytes and epoll, and checks every byte that comes back.
package load

import (
	"errors"
	"fmt"
	"net/netip"
	"slices"
	"time"

	"golang.org/x/sys/unix"
)

// patience is how long a server may stay silent.
const patience = 20 * time.Second

// A Round is the outcome of a stretch of load.
type Round struct {
	Requests int
	Elapsed  time.Duration
	// P99 is of the time from sending a batch to its last response.
	P99 time.Duration
}

// P99 sorts latencies, and returns their 99th percentile.
func P99(latencies []time.Duration) time.Duration {
	slices.Sort(latencies)
	return latencies[len(latencies)*99/100]
}

// A Generator is the load on one server. It is not safe for concurrent use.
type Generator struct {
	// Spin makes it poll and never sleep, so that the server does not pay for
	// waking it. That needs a core of its own.
	Spin bool

	*script
	shape     Shape
	server    unix.SockaddrInet4
	epoll     int
	conns     []conn
	next      int // the call that the next batch starts with
	buf       []byte
	latencies []time.Duration
	epoch     time.Time
}

type conn struct {
	fd      int // or -1
	used    bool
	busy    bool
	unsent  []byte
	call    int // whose response is due
	pending int // responses
	offset  int // in the response that is due
	date    []byte
	started time.Duration
}

// New returns a Generator that sends the calls in rotation. It has tried each, and
// holds no connection yet. The caller closes it.
func New(addr string, d Dialect, calls []Call, shape Shape) (*Generator, error) {
	server, err := netip.ParseAddrPort(addr)
	if err != nil || !server.Addr().Is4() || !server.Addr().IsLoopback() {
		return nil, fmt.Errorf("%q is not a loopback address such as 127.0.0.1:8080", addr)
	}
	g := &Generator{shape: shape, conns: make([]conn, shape.Conns), buf: make([]byte, 256<<10), epoch: time.Now()}
	g.server = unix.SockaddrInet4{Port: int(server.Port()), Addr: server.Addr().As4()}
	for i := range g.conns {
		g.conns[i].fd = -1
	}
	if g.script, err = learn(addr, d, calls, shape); err != nil {
		return nil, err
	}
	g.epoll, err = unix.EpollCreate1(unix.EPOLL_CLOEXEC)
	return g, err
}

// Close resets the connections.
func (g *Generator) Close() {
	for i := range g.conns {
		g.conns[i].close()
	}
	_ = unix.Close(g.epoll)
}

// Open makes one exchange on each connection, 64 at a time, and leaves them idle.
func (g *Generator) Open() error {
	for from := 0; from < len(g.conns); from += 64 {
		if _, err := g.run(from, min(from+64, len(g.conns)), 0); err != nil {
			return err
		}
	}
	return nil
}

// Run keeps every connection busy for d, and then waits for what is under way.
func (g *Generator) Run(d time.Duration) (Round, error) { return g.run(0, len(g.conns), d) }

func (g *Generator) run(from, to int, d time.Duration) (Round, error) {
	g.latencies = g.latencies[:0]
	start := time.Since(g.epoch)
	for i := from; i < to; i++ {
		if err := g.begin(i, time.Since(g.epoch)); err != nil {
			return Round{}, err
		}
	}
	var events [64]unix.EpollEvent
	for busy := to - from; busy > 0; {
		n, err := g.wait(events[:])
		if err != nil {
			return Round{}, err
		}
		for _, event := range events[:n] {
			c := &g.conns[event.Fd]
			wasBusy := c.busy
			if err := g.advance(c, event.Events); err != nil {
				return Round{}, err
			}
			if c.busy || !wasBusy {
				continue
			}
			now := time.Since(g.epoch)
			g.latencies = append(g.latencies, now-c.started)
			if now >= start+d {
				busy--
			} else if err := g.begin(int(event.Fd), now); err != nil {
				return Round{}, err
			}
		}
	}
	elapsed := time.Since(g.epoch) - start
	return Round{len(g.latencies) * g.shape.Depth, elapsed, P99(g.latencies)}, nil
}

func (g *Generator) wait(events []unix.EpollEvent) (int, error) {
	timeout := 1000
	if g.Spin {
		timeout = 0
	}
	for start := time.Now(); time.Since(start) < patience; {
		if n, err := unix.EpollWait(g.epoll, events, timeout); n != 0 && !errors.Is(err, unix.EINTR) {
			return n, err
		}
	}
	return 0, fmt.Errorf("the server sent nothing for %v", patience)
}

// begin sends the next batch on a connection, which it opens if need be.
func (g *Generator) begin(i int, now time.Duration) error {
	c := &g.conns[i]
	c.busy, c.started, c.call, c.pending, c.unsent = true, now, g.next, g.shape.Depth, g.batches[g.next]
	g.next = (g.next + g.shape.Depth) % len(g.batches)
	if c.fd >= 0 {
		return c.write()
	}
	fd, err := unix.Socket(unix.AF_INET, unix.SOCK_STREAM|unix.SOCK_NONBLOCK|unix.SOCK_CLOEXEC, 0)
	if err != nil {
		return fmt.Errorf("opening connection %d (see ulimit -n): %w", i+1, err)
	}
	c.fd, c.used = fd, false
	if err := unix.Connect(fd, &g.server); err != nil && !errors.Is(err, unix.EINPROGRESS) {
		return fmt.Errorf("connecting: %w", err)
	}
	return errors.Join(
		c.write(),
		unix.SetsockoptInt(fd, unix.IPPROTO_TCP, unix.TCP_NODELAY, 1),
		unix.SetsockoptLinger(fd, unix.SOL_SOCKET, unix.SO_LINGER, &unix.Linger{Onoff: 1}),
		unix.EpollCtl(g.epoll, unix.EPOLL_CTL_ADD, fd,
			&unix.EpollEvent{Events: unix.EPOLLIN | unix.EPOLLOUT | unix.EPOLLRDHUP | unix.EPOLLET, Fd: int32(i)}))
}

// advance writes and reads what a connection is ready for.
func (g *Generator) advance(c *conn, events uint32) error {
	if err := c.write(); err != nil || events == unix.EPOLLOUT {
		return err
	}
	for {
		n, err := unix.Read(c.fd, g.buf)
		switch {
		case errors.Is(err, unix.EAGAIN):
			return nil
		case err != nil:
			return fmt.Errorf("reading: %w", err)
		case n == 0 && g.shape.Once && c.pending == 0:
			c.close()
			return nil
		case n == 0:
			return errors.New("the server closed a connection too early")
		}
		if err := g.check(c, g.buf[:n]); err != nil {
			return err
		}
		c.busy = c.pending > 0 || g.shape.Once
		if n < len(g.buf) && events&unix.EPOLLRDHUP == 0 {
			return nil
		}
	}
}

// check holds what was read to the responses that are due.
func (g *Generator) check(c *conn, got []byte) error {
	for len(got) > 0 {
		if c.pending == 0 {
			return fmt.Errorf("wrong response: %.300q answers no request", got)
		}
		want := &g.first[c.call]
		if c.used {
			want = &g.later[c.call]
		}
		n := min(len(got), len(want.bytes)-c.offset)
		date, ok := want.match(got[:n], c.offset)
		if !ok {
			return fmt.Errorf("wrong response: from byte %d, got %.300q, want %.300q", c.offset, got, want.bytes[c.offset:])
		}
		c.date, c.offset, got = append(c.date, date...), c.offset+n, got[n:]
		if c.offset == len(want.bytes) {
			if err := g.checkDate(c.date); err != nil {
				return fmt.Errorf("wrong response: %w", err)
			}
			c.used, c.offset, c.date = true, 0, c.date[:0]
			c.call, c.pending = (c.call+1)%len(g.batches), c.pending-1
		}
	}
	return nil
}

func (c *conn) write() error {
	for len(c.unsent) > 0 {
		n, err := unix.Write(c.fd, c.unsent)
		if errors.Is(err, unix.EAGAIN) {
			break
		} else if err != nil {
			return fmt.Errorf("writing: %w", err)
		}
		c.unsent = c.unsent[n:]
	}
	return nil
}

func (c *conn) close() {
	if c.fd >= 0 {
		_ = unix.Close(c.fd)
	}
	c.fd, c.busy = -1, false
}
