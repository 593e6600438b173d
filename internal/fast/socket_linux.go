//go:build !race && !purego && (amd64 || arm64)

package fast

import (
	"syscall"
	"unsafe"
)

// A call on a non-blocking socket returns at once, so the scheduler need not
// hear of it; and recvfrom and sendto skip the file layer of read and write.

// Read reads once from a non-blocking socket.
func Read(fd uintptr, p []byte) (int, syscall.Errno) {
	n, _, errno := syscall.RawSyscall6(syscall.SYS_RECVFROM, fd, uintptr(unsafe.Pointer(unsafe.SliceData(p))), uintptr(len(p)), 0, 0, 0)
	if errno != 0 {
		return 0, errno
	}
	return int(n), 0
}

// Write writes once to a non-blocking socket, and returns how much that took. The
// flags are hints for send(2).
func Write(fd uintptr, p []byte, flags uintptr) int {
	n, _, errno := syscall.RawSyscall6(syscall.SYS_SENDTO, fd, uintptr(unsafe.Pointer(unsafe.SliceData(p))), uintptr(len(p)), flags|syscall.MSG_NOSIGNAL, 0, 0)
	if errno != 0 {
		return 0
	}
	return int(n)
}
