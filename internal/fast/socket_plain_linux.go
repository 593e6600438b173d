//go:build race || purego || !(amd64 || arm64)

package fast

import (
	"errors"
	"syscall"
)

// The race detector needs these calls to learn that a read follows a write.

// Read reads once from a non-blocking socket.
func Read(fd uintptr, p []byte) (int, syscall.Errno) {
	n, err := syscall.Read(int(fd), p)
	errno, _ := errors.AsType[syscall.Errno](err)
	return max(n, 0), errno
}

// Write writes once to a non-blocking socket, and returns how much that took.
func Write(fd uintptr, p []byte, _ uintptr) int {
	n, _ := syscall.Write(int(fd), p)
	return max(n, 0)
}
