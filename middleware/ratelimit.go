package middleware

import (
	"container/list"
	"context"
	"fmt"
	"hash/maphash"
	"math"
	"net/netip"
	"strconv"
	"sync"

	"golang.org/x/time/rate"

	"github.com/go-jsontp/jsontp/internal/invoke"
	"github.com/go-jsontp/jsontp/protocol"
)

// RateLimitOptions are the settings of [RateLimit].
type RateLimitOptions struct {
	// PerSecond is the steady rate allowed to each key. It must be above zero.
	PerSecond float64
	// Burst is how many requests may come at once. Zero or less means a second's
	// worth, and at least one.
	Burst int
	// Key says whose allowance a request uses, such as a user's. It is called from
	// many goroutines, perhaps before the content has come. If it is nil or returns
	// "", that is the peer's: its IPv4 address or IPv6 /64, or around a client the
	// request's Origin. Peers with no IP address share one.
	Key func(*protocol.Request) string
	// MaxKeys bounds memory, at about 200 bytes a key however long it is. Past it, the
	// key that was seen longest ago starts afresh. Zero or less means 65,536.
	MaxKeys int
}

// RateLimit answers 429 to requests that come too fast, with the seconds to wait
// in the header retry-after. All handlers that one RateLimit wraps share its
// allowances. It panics if PerSecond is not above zero.
//
// A request counts once, with or without expect, and even if a later handler
// refuses it before its content comes. So before [Token], it slows all guessing.
func RateLimit(options RateLimitOptions) func(protocol.Handler) protocol.Handler {
	if options.PerSecond <= 0 || math.IsNaN(options.PerSecond) {
		panic(fmt.Sprintf("jsontp: RateLimit: PerSecond is %v; it must be above zero", options.PerSecond))
	}
	options.PerSecond = min(options.PerSecond, float64(rate.Inf))
	if options.Burst <= 0 {
		options.Burst = int(min(math.Ceil(options.PerSecond), math.MaxInt32))
	}
	if options.MaxKeys <= 0 {
		options.MaxKeys = 1 << 16
	}
	b := &buckets{RateLimitOptions: options, seed: maphash.MakeSeed(), byKey: map[uint64]*list.Element{}}
	return func(next protocol.Handler) protocol.Handler { return &limited{b, next} }
}

type limited struct {
	*buckets
	next protocol.Handler
}

func (l *limited) ServeJSONTP(ctx context.Context, req *protocol.Request) (*protocol.Response, error) {
	if bucket := l.bucketOf(req); !bucket.Allow() {
		return refuse(req, l.tooMany(bucket))
	}
	return l.next.ServeJSONTP(ctx, req)
}

func (l *limited) Admit(ctx context.Context, req *protocol.Request) error {
	bucket := l.bucketOf(req)
	if bucket.Tokens() < 1 {
		return l.tooMany(bucket)
	}
	err := invoke.Admit(ctx, l.next, req)
	if err != nil {
		bucket.Reserve() // ServeJSONTP will never see this request
	}
	return err
}

// buckets holds the allowances of the keys that were seen last.
type buckets struct {
	RateLimitOptions
	seed maphash.Seed

	mu     sync.Mutex
	byKey  map[uint64]*list.Element
	recent list.List // of *bucket, the latest first
}

type bucket struct {
	*rate.Limiter
	key uint64
}

// hash stands in for a request's key, which may be long and would keep the whole
// message in memory.
func (b *buckets) hash(req *protocol.Request) uint64 {
	var key struct {
		chosen, origin string
		network        netip.Prefix
	}
	if b.Key != nil {
		key.chosen = b.Key(req)
	}
	if key.chosen == "" {
		key.origin, key.network = req.Origin, network(req.RemoteAddr)
	}
	return maphash.Comparable(b.seed, key)
}

// network returns the addresses that one peer is taken to hold.
func network(remoteAddr string) netip.Prefix {
	addrPort, err := netip.ParseAddrPort(remoteAddr)
	addr := addrPort.Addr()
	if err != nil {
		addr, _ = netip.ParseAddr(remoteAddr)
	}
	addr = addr.Unmap()
	prefix, _ := addr.Prefix(min(addr.BitLen(), 64))
	return prefix
}

func (b *buckets) bucketOf(req *protocol.Request) *bucket {
	key := b.hash(req)
	b.mu.Lock()
	defer b.mu.Unlock()
	if e := b.byKey[key]; e != nil {
		b.recent.MoveToFront(e)
		return e.Value.(*bucket)
	}
	if len(b.byKey) >= b.MaxKeys {
		delete(b.byKey, b.recent.Remove(b.recent.Back()).(*bucket).key)
	}
	fresh := &bucket{rate.NewLimiter(rate.Limit(b.PerSecond), b.Burst), key}
	b.byKey[key] = b.recent.PushFront(fresh)
	return fresh
}

func (b *buckets) tooMany(bucket *bucket) error {
	wait := math.Ceil((1 - bucket.Tokens()) / b.PerSecond)
	seconds := strconv.Itoa(int(max(1, min(wait, math.MaxInt32))))
	e := &protocol.Error{Code: 429, Message: "too many requests; try again in " + seconds + " s"}
	e.Header.Set("retry-after", seconds)
	return e
}
