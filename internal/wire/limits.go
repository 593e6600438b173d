package wire

import (
	"math"
	"runtime"
	"sync/atomic"
	"time"
)

// Limits is the twin of protocol.Limits, which documents it.
type Limits struct {
	MaxHeaderBytes  int
	MaxContentBytes int64
	MaxDepth        int
	TempDir         string
}

// Resolved returns l with defaults for zero, and a bound out of reach for
// "no limit".
func (l Limits) Resolved() Limits {
	l.MaxHeaderBytes = min(Limit(l.MaxHeaderBytes, 1<<20, 1<<30), 1<<30) // spans are 32 bits wide
	l.MaxContentBytes = min(Limit(l.MaxContentBytes, 64<<20, 1<<60), 1<<60)
	l.MaxDepth = Limit(l.MaxDepth, 256, math.MaxInt)
	return l
}

// The defaults that a server shares with its HTTP gateway.
const (
	DefaultStall = 30 * time.Second
	DefaultIdle  = 2 * time.Minute
	DefaultConns = 16384
)

// Budgets resolves the settings for all unfinished messages together. It needs l
// as it was set, not resolved.
func (l Limits) Budgets(memory, disk int64) (maxMemory, maxDisk int64) {
	return Limit(memory, 512<<20, math.MaxInt64), Limit(disk, max(8<<30, 2*min(l.MaxContentBytes, 1<<60)), math.MaxInt64)
}

// Limit applies the convention of every setting: zero means the default, and
// negative means none.
func Limit[T ~int | ~int64](set, byDefault, none T) T {
	switch {
	case set == 0:
		return byDefault
	case set < 0:
		return none
	}
	return set
}

// A Budget is a number of bytes that many scanners share. A nil Budget has no end.
type Budget struct {
	Max       int64
	used      atomic.Int64
	collected atomic.Int64 // the second of the last forced collection
}

// Used returns how many bytes are taken.
func (b *Budget) Used() int64 { return b.used.Load() }

func (b *Budget) take(n int64) bool {
	if b != nil && b.used.Add(n) > b.Max && n > 0 {
		b.used.Add(-n)
		return false
	}
	return true
}

func (b *Budget) give(n int64) { b.take(-n) }

// takeCollecting is take for disk space. Spools that handlers dropped unread
// hold theirs until a collection, and a server that streams allocates too
// little to cause one; so it forces one, at most once a second, before it says no.
func (b *Budget) takeCollecting(n int64) bool {
	if b.take(n) {
		return true
	}
	if now := time.Now().Unix(); b.collected.Swap(now) != now {
		runtime.GC()
	}
	for range 10 { // cleanups run in the background
		time.Sleep(5 * time.Millisecond)
		if b.take(n) {
			return true
		}
	}
	return false
}
