//go:build linux

package main

import (
	"os"
	"path/filepath"
	"regexp"
	"strings"
	"testing"

	"github.com/go-jsontp/jsontp/bench/internal/peer"
	"github.com/go-jsontp/jsontp/bench/internal/proc"
)

func TestMain(m *testing.M) {
	proc.Obey(new(servant).obey)
	os.Exit(m.Run())
}

func tinyRun(t *testing.T, args ...string) string {
	t.Helper()
	if cores, err := proc.Cores(); err != nil || len(cores) < 2 {
		t.Skip("the benchmark needs two cores")
	}
	t.Setenv("GOMAXPROCS", "")
	var out strings.Builder
	if err := run(append(args, "-rounds=1", "-time=1ms", "-idle=100"), &out); err != nil {
		t.Fatal(err)
	}
	return out.String()
}

func TestEveryPeerRunsEveryWorkload(t *testing.T) {
	out := tinyRun(t)
	for _, w := range workloads(1) {
		_, table, _ := strings.Cut(out, "**"+w.name+"**")
		table, _, _ = strings.Cut(table, "\n**")
		for _, name := range w.peers {
			if !regexp.MustCompile(`\n\| ` + name + ` \| -?[0-9]`).MatchString(table) {
				t.Errorf("no figure for %s in %s:\n%s", name, w.name, table)
			}
		}
	}
	if got := len(regexp.MustCompile(`(yes|\*\*no\*\*) \|\n`).FindAllString(out, -1)); got != 8 {
		t.Errorf("%d rows have a verdict, want 8:\n%s", got, out)
	}
}

func TestProfileIsWritten(t *testing.T) {
	file := filepath.Join(t.TempDir(), "cpu.prof")
	tinyRun(t, "-run=client", "-peers=ours", "-cpuprofile="+file)
	if info, err := os.Stat(file); err != nil || info.Size() == 0 {
		t.Errorf("the profile is missing or empty: %v", err)
	}
}

func TestVerdictIsTheMedianOfTheRoundsRatios(t *testing.T) {
	r := result{samples: map[string][]sample{
		peer.Ours:     {{cost: 1}, {cost: 30}, {cost: 8}},
		peer.FastHTTP: {{cost: 2}, {cost: 20}, {cost: 10}},
	}}
	for b, want := range map[bound]string{
		{0.8, peer.FastHTTP}:  "0.80 of fasthttp | 0.80 (0.65–1.15) | yes",
		{0.79, peer.FastHTTP}: "0.79 of fasthttp | 0.80 (0.65–1.15) | **no**",
		{1, peer.NetHTTP}:     "1.00 of net/http | not run | –",
	} {
		if got := r.verdict(b); got != want {
			t.Errorf("got %q, want %q", got, want)
		}
	}
}
