//go:build linux

// Package proc starts processes on chosen cores, and reads what they use.
package proc

import (
	"errors"
	"fmt"
	"os"
	"os/exec"
	"runtime"
	"strconv"
	"strings"
	"syscall"
	"time"

	"golang.org/x/sys/unix"
)

// Cores returns the cores that the calling thread may run on.
func Cores() ([]int, error) {
	var set unix.CPUSet
	if err := unix.SchedGetaffinity(0, &set); err != nil {
		return nil, err
	}
	var cores []int
	for core := 0; len(cores) < set.Count(); core++ {
		if set.IsSet(core) {
			cores = append(cores, core)
		}
	}
	return cores, nil
}

func pin(thread int, cores []int) error {
	var set unix.CPUSet
	for _, core := range cores {
		set.Set(core)
	}
	return unix.SchedSetaffinity(thread, &set)
}

// PinSelf moves every thread of this process to the cores.
func PinSelf(cores ...int) error {
	threads, err := os.ReadDir("/proc/self/task")
	if err != nil {
		return err
	}
	for _, thread := range threads {
		id, _ := strconv.Atoi(thread.Name())
		if err := pin(id, cores); err != nil && !errors.Is(err, unix.ESRCH) {
			return err
		}
	}
	return nil
}

// A Process is a running command.
type Process struct{ cmd *exec.Cmd }

// Start starts cmd on the cores, or with none wherever this process runs. It
// inherits them from the thread that forks it, so its Go runtime sees no others.
func Start(cmd *exec.Cmd, cores ...int) (*Process, error) {
	runtime.LockOSThread()
	defer runtime.UnlockOSThread()
	if len(cores) > 0 {
		before, err := Cores()
		if err != nil {
			return nil, err
		}
		if err := pin(0, cores); err != nil {
			return nil, err
		}
		defer func() { _ = pin(0, before) }()
	}
	cmd.SysProcAttr = &syscall.SysProcAttr{Pdeathsig: syscall.SIGKILL}
	return &Process{cmd}, cmd.Start()
}

// Kill ends the process, and waits for that.
func (p *Process) Kill() {
	_ = p.cmd.Process.Kill()
	_ = p.cmd.Wait()
}

// CPU returns the user and system time of all its threads, in nanoseconds as the
// scheduler counts them. A thread that is running now may be a tick behind.
func (p *Process) CPU() (time.Duration, error) {
	const cpuClockSched = 2 // the clock's id is built as in clock_getcpuclockid(3)
	var t unix.Timespec
	err := unix.ClockGettime(^int32(p.cmd.Process.Pid)<<3|cpuClockSched, &t)
	return time.Duration(t.Nano()), err
}

// RSS returns its resident bytes.
func (p *Process) RSS() (int64, error) { return p.status("VmRSS") }

// PeakRSS returns the most that RSS has been.
func (p *Process) PeakRSS() (int64, error) { return p.status("VmHWM") }

func (p *Process) status(key string) (int64, error) {
	text, err := os.ReadFile(fmt.Sprintf("/proc/%d/status", p.cmd.Process.Pid))
	if err != nil {
		return 0, err
	}
	_, value, _ := strings.Cut(string(text), "\n"+key+":")
	var kib int64
	if _, err := fmt.Sscan(value, &kib); err != nil {
		return 0, fmt.Errorf("the process has no %s, so it has ended: %w", key, err)
	}
	return kib << 10, nil
}

// Descriptors returns how many it has open.
func (p *Process) Descriptors() (int, error) {
	open, err := os.ReadDir(fmt.Sprintf("/proc/%d/fd", p.cmd.Process.Pid))
	return len(open), err
}
