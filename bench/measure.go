//go:build linux

package main

import (
	"errors"
	"fmt"
	"time"

	"github.com/go-jsontp/jsontp/bench/internal/load"
	"github.com/go-jsontp/jsontp/bench/internal/peer"
	"github.com/go-jsontp/jsontp/bench/internal/proc"
)

// Memory varies far less than time, and takes longer to measure.
const maxIdleRounds = 6

// A sample is one peer's turn in one round.
type sample struct {
	load.Round
	cost   float64 // µs of CPU for each request, or bytes for each idle connection
	busy   float64 // cores
	allocs float64 // for each request
}

// A result holds the samples of each peer, by round.
type result struct {
	workload
	samples map[string][]sample
}

// A contestant is a peer that is ready for its turns.
type contestant struct {
	measured *child
	addr     string
	drive    func(time.Duration) (load.Round, error)
	cleanups []func()
}

func (c *contestant) close() {
	for _, cleanup := range c.cleanups {
		cleanup()
	}
}

// measure lets the peers take turns, each round starting with the next of them.
func (b *bench) measure(w workload) (result, error) {
	r, calls := result{w, map[string][]sample{}}, w.calls()
	contestants, rounds := map[string]*contestant{}, b.rounds
	turn := func(name string) (sample, error) { return contestants[name].turn(b.length) }
	if w.kind == idleMemory {
		rounds = min(rounds, maxIdleRounds)
		turn = func(name string) (sample, error) { return b.idleTurn(w, name, calls) }
	} else {
		for _, name := range w.peers {
			c := new(contestant)
			defer c.close()
			if err := b.prepare(c, w, name, calls); err != nil {
				return r, fmt.Errorf("%s: %w", name, err)
			}
			contestants[name] = c
		}
	}
	if b.profile != "" {
		if _, err := contestants[peer.Ours].measured.Ask(order{StartProfile: b.profile}); err != nil {
			return r, err
		}
	}
	for round := range rounds {
		for i := range w.peers {
			name := w.peers[(round+i)%len(w.peers)]
			s, err := turn(name)
			if err != nil {
				return r, fmt.Errorf("%s: %w", name, err)
			}
			r.samples[name] = append(r.samples[name], s)
		}
	}
	if b.profile != "" {
		_, err := contestants[peer.Ours].measured.Ask(order{StopProfile: true})
		return r, err
	}
	return r, nil
}

// spawn starts a child on the cores, as the one that is measured.
func (c *contestant) spawn(first order, cores ...int) error {
	process, err := proc.Spawn[order, answer](cores...)
	if err != nil {
		return err
	}
	c.cleanups = append(c.cleanups, process.Kill)
	a, err := process.Ask(first)
	if err == nil && a.Procs != len(cores) {
		err = fmt.Errorf("GOMAXPROCS is %d on %d cores; unset it", a.Procs, len(cores))
	}
	c.measured, c.addr = process, a.Addr
	return err
}

// prepare starts a peer's processes, and warms them up.
func (b *bench) prepare(c *contestant, w workload, name string, calls []load.Call) error {
	if w.kind == clientCPU {
		server := peer.FastHTTP
		if name == peer.Ours {
			server = peer.Ours
		}
		if err := c.spawn(order{Serve: server}, b.loadCore); err != nil {
			return err
		}
		if err := c.spawn(order{Client: name, Addr: c.addr, Goroutines: w.shape.Conns}, b.measuredCore); err != nil {
			return err
		}
		c.drive = func(d time.Duration) (load.Round, error) {
			a, err := c.measured.Ask(order{Run: d})
			return a.Round, err
		}
	} else {
		g, err := b.serve(c, w, name, calls)
		if err != nil {
			return err
		}
		c.drive = g.Run
	}
	_, err := c.turn(2 * b.length)
	return err
}

// serve starts a server, and returns the load for it.
func (b *bench) serve(c *contestant, w workload, name string, calls []load.Call) (*load.Generator, error) {
	cores := []int{b.measuredCore}
	if w.kind == serverCPUOnBothCores {
		cores = append(cores, b.loadCore)
	}
	if err := c.spawn(order{Serve: name, Once: w.shape.Once}, cores...); err != nil {
		return nil, err
	}
	g, err := load.New(c.addr, peer.Dialect(name), calls, w.shape)
	if err != nil {
		return nil, err
	}
	g.Spin = len(cores) == 1
	c.cleanups = append(c.cleanups, g.Close)
	return g, nil
}

func (c *contestant) turn(d time.Duration) (sample, error) {
	before, err1 := c.measured.Ask(order{Count: true})
	start, err2 := c.settledCPU()
	round, err := c.drive(d)
	if err != nil {
		return sample{}, err
	}
	end, err3 := c.settledCPU()
	after, err4 := c.measured.Ask(order{Count: true})
	round.P99 = max(round.P99, after.Round.P99) // a client gives it only now
	cpu, requests := end-start, float64(round.Requests)
	return sample{
		Round:  round,
		cost:   cpu.Seconds() * 1e6 / requests,
		busy:   cpu.Seconds() / round.Elapsed.Seconds(),
		allocs: float64(after.Mallocs-before.Mallocs) / requests,
	}, errors.Join(err1, err2, err3, err4)
}

// settledCPU lets the process finish and go to sleep, which brings its clock up to date.
func (c *contestant) settledCPU() (time.Duration, error) {
	time.Sleep(3 * time.Millisecond)
	return c.measured.CPU()
}

// idleTurn measures how much a new server, which has answered a few requests,
// grows by holding the connections. No collection is forced.
func (b *bench) idleTurn(w workload, name string, calls []load.Call) (sample, error) {
	var c contestant
	defer c.close()
	g, err := b.serve(&c, w, name, calls)
	if err != nil {
		return sample{}, err
	}
	before, err1 := c.measured.RSS()
	if err := g.Open(); err != nil {
		return sample{}, err
	}
	time.Sleep(b.length / 3)
	after, err2 := c.measured.RSS()
	open, err3 := c.measured.Descriptors()
	if err3 == nil && open < w.shape.Conns {
		err3 = fmt.Errorf("the server holds %d descriptors for %d connections", open, w.shape.Conns)
	}
	return sample{cost: float64(after-before) / float64(w.shape.Conns)}, errors.Join(err1, err2, err3)
}
