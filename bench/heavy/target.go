//go:build linux

package main

import (
	"context"
	"errors"
	"fmt"
	"io"
	"log"
	"net/http"
	"os"
	"os/exec"
	"path/filepath"
	"regexp"
	"runtime"
	"runtime/debug"
	"strings"
	"syscall"
	"time"

	"github.com/go-jsontp/jsontp/bench/internal/proc"
	"github.com/go-jsontp/jsontp/protocol"
	"github.com/go-jsontp/jsontp/server"
)

// A target is a running server. GET /small answers 200.
type target struct {
	*proc.Process
	addr   string
	folder string // that it serves, if any
	usage  func() (usage, error)
}

type usage struct {
	Addr       string
	Goroutines int
	// Live is the heap and the stacks after a collection. Only the library server
	// can be asked for one.
	Live int64
}

// command starts jsontp-server on a new folder, which may be written to.
func (s *suite) command(flags ...string) (*target, error) {
	folder, err := os.MkdirTemp(s.dir, "served-")
	if err != nil {
		return nil, err
	}
	if err := os.WriteFile(filepath.Join(folder, "small"), []byte(strings.Repeat("a line\n", 100)), 0o600); err != nil {
		return nil, err
	}
	logFile, err := os.Create(folder + ".log")
	if err != nil {
		return nil, err
	}
	defer logFile.Close()
	cmd := exec.Command(filepath.Join(s.dir, "jsontp-server"),
		append(flags, "--write", "--listen", "127.0.0.1:0", "--admin", "127.0.0.1:0", folder)...)
	cmd.Stderr = logFile
	p, err := proc.Start(cmd)
	if err != nil {
		return nil, err
	}
	var text []byte
	bound := regexp.MustCompile(`(?s)jsontp://(127\.0\.0\.1:\d+)\D.*(http://127\.0\.0\.1:\d+)\D`)
	for end := time.Now().Add(10 * time.Second); time.Now().Before(end); time.Sleep(5 * time.Millisecond) {
		text, _ = os.ReadFile(logFile.Name())
		if found := bound.FindStringSubmatch(string(text)); found != nil {
			return &target{p, found[1], folder, func() (usage, error) { return scrape(found[2]) }}, nil
		}
	}
	p.Kill()
	return nil, fmt.Errorf("jsontp-server logged no address: %.300q", text)
}

func scrape(admin string) (u usage, err error) {
	client := http.Client{Transport: &http.Transport{DisableKeepAlives: true}, Timeout: 10 * time.Second}
	resp, err := client.Get(admin + "/metrics")
	if err != nil {
		return u, err
	}
	defer resp.Body.Close()
	text, err := io.ReadAll(resp.Body)
	if err == nil {
		_, value, _ := strings.Cut(string(text), "\ngo_goroutines ")
		_, err = fmt.Sscan(value, &u.Goroutines)
	}
	return u, err
}

func (t *target) stop() {
	t.Kill()
	_ = os.RemoveAll(t.folder)
}

// client runs jsontp-client. Linux starts a child's peak RSS at its parent's, so
// this process shrinks and resets its own first; the figure is never less than that.
func (s *suite) client(args ...string) (peak int64, err error) {
	debug.FreeOSMemory()
	_ = os.WriteFile("/proc/self/clear_refs", []byte("5"), 0) // failing can only raise the figure
	cmd := exec.Command(filepath.Join(s.dir, "jsontp-client"), append(args, "-m", "600")...)
	output, err := cmd.CombinedOutput()
	if cmd.ProcessState != nil {
		peak = int64(cmd.ProcessState.SysUsage().(*syscall.Rusage).Maxrss) << 10 //nolint:unconvert // 32 bits wide on some platforms
	}
	if err != nil {
		err = fmt.Errorf("%w: %.300s", err, strings.TrimSpace(string(output)))
	}
	return peak, err
}

// library starts a program on the library, whose PUT handler calls Body.Text.
func (s *suite) library() (*target, error) {
	child, err := proc.Spawn[question, usage]()
	if err != nil {
		return nil, err
	}
	u, err := child.Ask(question{ServeWithLimit: s.limit * mib})
	if err != nil {
		child.Kill()
		return nil, err
	}
	return &target{Process: child.Process, addr: u.Addr, usage: func() (usage, error) { return child.Ask(question{}) }}, nil
}

// A question starts the library server, or if it is zero asks for its usage.
type question struct{ ServeWithLimit int64 }

func obey(q question) (usage, error) {
	if q.ServeWithLimit == 0 {
		runtime.GC() // a sync.Pool takes two collections to empty
		debug.FreeOSMemory()
		var m runtime.MemStats
		runtime.ReadMemStats(&m)
		return usage{Goroutines: runtime.NumGoroutine(), Live: int64(m.HeapAlloc + m.StackInuse)}, nil
	}
	mux := server.NewMux()
	mux.HandleFunc("/{name}", func(_ context.Context, req *protocol.Request) (*protocol.Response, error) {
		text, err := req.Body.Text()
		if err != nil {
			return nil, err
		}
		return protocol.NewResponse(200, protocol.Text(fmt.Sprint(len(text), " bytes"))), nil
	})
	l, err := server.Listen("127.0.0.1:0")
	if err != nil {
		return usage{}, err
	}
	srv := &server.Server{Handler: mux, Limits: protocol.Limits{MaxContentBytes: q.ServeWithLimit}}
	go func() { log.Fatal(srv.Serve(l)) }()
	return usage{Addr: l.Addr().String()}, nil
}

// peak returns the cell for the server's peak RSS, and an error if that is too high.
func (t *target) peak() (string, error) {
	peak, err := t.PeakRSS()
	return megabytes(peak), errors.Join(err, checkRSS("server", peak))
}
