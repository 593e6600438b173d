//go:build linux

package main

import (
	"fmt"
	"io"
	"math"
	"os"
	"regexp"
	"runtime"
	"runtime/debug"
	"slices"

	"github.com/go-jsontp/jsontp/bench/internal/peer"
)

// quantile interpolates between the two nearest values.
func quantile(values []float64, q float64) float64 {
	sorted := slices.Sorted(slices.Values(values))
	whole, part := math.Modf(q * float64(len(sorted)-1))
	below, above := sorted[int(whole)], sorted[min(int(whole)+1, len(sorted)-1)]
	return below + part*(above-below)
}

func spread(values []float64) string {
	return fmt.Sprintf("%.2f (%.2f–%.2f)", quantile(values, 0.5), quantile(values, 0.25), quantile(values, 0.75))
}

func (r result) column(name string, field func(sample) float64) (values []float64) {
	for _, s := range r.samples[name] {
		values = append(values, field(s))
	}
	return values
}

// ratios returns one peer's cost over another's in each round, or nil if either did not run.
func (r result) ratios(name, of string) (values []float64) {
	for i := range min(len(r.samples[name]), len(r.samples[of])) {
		values = append(values, r.samples[name][i].cost/r.samples[of][i].cost)
	}
	return values
}

func met(value, most float64) string {
	if value <= most {
		return "yes"
	}
	return "**no**"
}

func (r result) verdict(b bound) string {
	ratios := r.ratios(peer.Ours, b.of)
	if ratios == nil {
		return fmt.Sprintf("%.2f of %s | not run | –", b.share, b.of)
	}
	return fmt.Sprintf("%.2f of %s | %s | %s", b.share, b.of, spread(ratios), met(quantile(ratios, 0.5), b.share))
}

func printTargets(out io.Writer, results []result) {
	fmt.Fprint(out, "\n| Workload | At most | Ours | Met | Goal | Ours | Met |\n|---|---|---|---|---|---|---|\n")
	var allocs []float64
	for _, r := range results {
		if r.target.of != "" {
			fmt.Fprintf(out, "| %s | %s | %s |\n", r.title, r.verdict(r.target), r.verdict(r.goal))
		}
		if r.name == "hello" {
			allocs = r.column(peer.Ours, func(s sample) float64 { return s.allocs })
		}
	}
	if allocs != nil {
		// The count is the whole process's, so the runtime adds a trace to it.
		median := math.Round(10*quantile(allocs, 0.5)) / 10
		fmt.Fprintf(out, "| allocations in the server for hello | %d | %s | %s | %d | %[2]s | %[5]s |\n",
			allocsTarget, spread(allocs), met(median, allocsTarget), allocsGoal, met(median, allocsGoal))
	}
}

func printPeers(out io.Writer, r result) {
	fmt.Fprintf(out, "\n**%s**: %s\n\n", r.name, r.title)
	if r.kind == idleMemory {
		fmt.Fprintf(out, "| Peer | Bytes for each of %d | Of fasthttp |\n|---|--:|--:|\n", r.shape.Conns)
	} else {
		fmt.Fprint(out, "| Peer | CPU µs/request | Of fasthttp | Requests/s | p99 µs | Cores busy | Allocations |\n|---|--:|--:|--:|--:|--:|--:|\n")
	}
	for _, name := range r.peers {
		median := func(field func(sample) float64) float64 { return quantile(r.column(name, field), 0.5) }
		cost, ratio := median(func(s sample) float64 { return s.cost }), "–"
		if ratios := r.ratios(name, peer.FastHTTP); ratios != nil && name != peer.FastHTTP {
			ratio = spread(ratios)
		}
		if r.kind == idleMemory {
			fmt.Fprintf(out, "| %s | %.0f | %s |\n", name, cost, ratio)
			continue
		}
		fmt.Fprintf(out, "| %s | %.2f | %s | %.0f | %.0f | %.2f | %.2f |\n", name, cost, ratio,
			median(func(s sample) float64 { return float64(s.Requests) / s.Elapsed.Seconds() }),
			median(func(s sample) float64 { return s.P99.Seconds() * 1e6 }),
			median(func(s sample) float64 { return s.busy }),
			median(func(s sample) float64 { return s.allocs }))
	}
}

func (b *bench) printMethod(out io.Writer) {
	cpu, version := runtime.GOARCH, "of unknown version"
	info, _ := os.ReadFile("/proc/cpuinfo")
	if model := regexp.MustCompile(`model name\s*: (.*)`).FindSubmatch(info); model != nil {
		cpu = string(model[1])
	}
	if build, ok := debug.ReadBuildInfo(); ok {
		for _, module := range build.Deps {
			if module.Path == "github.com/valyala/fasthttp" {
				version = module.Version
			}
		}
	}
	fmt.Fprintf(out, "%s, %d cores, Linux, %s (and its net/http), fasthttp %s. Loopback; the measured process on core %d, its load on core %d.\n",
		cpu, runtime.NumCPU(), runtime.Version(), version, b.measuredCore, b.loadCore)
	fmt.Fprintf(out, "%d rounds of %v in rotating order, after a warm-up; %d for memory. Figures are medians over the rounds, with quartiles in brackets; CPU is user and system time.\n",
		b.rounds, b.length, min(b.rounds, maxIdleRounds))
	fmt.Fprintln(out, "With a new connection for each request, the request says close and the server closes first. A pipelined p99 is that of the whole batch.")
	if b.profile != "" {
		fmt.Fprintln(out, "Ours ran under the profiler, which adds to its figures.")
	}
}
