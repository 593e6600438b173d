//go:build linux

package main

import (
	"github.com/go-jsontp/jsontp/bench/internal/load"
	"github.com/go-jsontp/jsontp/bench/internal/payload"
	"github.com/go-jsontp/jsontp/bench/internal/peer"
)

// A kind says what a workload measures.
type kind int

const (
	serverCPU kind = iota
	serverCPUOnBothCores
	clientCPU
	idleMemory
)

type workload struct {
	name, title  string
	kind         kind
	calls        func() []load.Call
	shape        load.Shape
	peers        []string
	target, goal bound // zero for a workload that has none
}

// A bound is the most that ours may use, as a share of what a peer does.
type bound struct {
	share float64
	of    string
}

// The most allocations for a request of the workload "hello".
const allocsTarget, allocsGoal = 3, 2

func workloads(idleConns int) []workload {
	const fast, std = peer.FastHTTP, peer.NetHTTP
	servers := func(more ...string) []string {
		return append([]string{peer.Ours, fast, std, peer.Obvious, peer.Floor}, more...)
	}
	plain := load.Shape{Conns: 64, Depth: 1}
	return []workload{
		{"hello", "hello, 64 connections", serverCPU, hellos, plain, servers(), bound{1.05, fast}, bound{0.85, fast}},
		{"pipelined", "hello, pipelined by 16", serverCPU, hellos, load.Shape{Conns: 64, Depth: 16}, servers(), bound{1, fast}, bound{0.5, fast}},
		{"echo-1k", "echo 1 KiB of JSON, 64 connections", serverCPU, echoes(256, 1<<10, (*payload.Source).JSON),
			plain, servers(peer.SizedNetHTTP), bound{0.9, std}, bound{1.1, fast}},
		{"echo-64k", "echo 64 KiB of text, 8 connections", serverCPU, echoes(32, 64<<10, (*payload.Source).Prose),
			load.Shape{Conns: 8, Depth: 1}, servers(peer.SizedNetHTTP), bound{1.5, std}, bound{1, std}},
		{"connect", "a new connection for each request", serverCPU, hellos,
			load.Shape{Conns: 64, Depth: 1, Once: true}, servers(), bound{1.05, fast}, bound{0.98, fast}},
		{"idle", "resident memory for each idle connection", idleMemory, func() []load.Call { return hellos()[:4] },
			load.Shape{Conns: idleConns, Depth: 1}, servers(peer.LeanFastHTTP), bound{0.7, fast}, bound{0.4, fast}},
		{"client", "the client's CPU for hello, 64 goroutines", clientCPU, hellos, plain, []string{peer.Ours, fast, std}, bound{0.6, std}, bound{1, fast}},
		{"two-cores", "hello, 64 connections, server on both cores", serverCPUOnBothCores, hellos, plain, servers(), bound{}, bound{}},
	}
}

func hellos() []load.Call {
	source, calls := payload.New(1), make([]load.Call, 128)
	for i := range calls {
		name := source.Name()
		calls[i] = load.Call{Method: "GET", Path: "/hello/" + name, Authorization: "Bearer " + source.Token(), Want: "Hello, " + name}
	}
	return calls
}

// echoes makes n different contents: more than a branch predictor can learn.
func echoes(n, size int, content func(*payload.Source, int) string) func() []load.Call {
	return func() []load.Call {
		source, calls := payload.New(2), make([]load.Call, n)
		for i := range calls {
			text := content(source, size)
			calls[i] = load.Call{Method: "POST", Path: "/echo", Authorization: "Bearer " + source.Token(), Content: text, Want: text}
		}
		return calls
	}
}
