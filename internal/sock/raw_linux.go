package sock

import (
	"errors"
	"io"
	"net"
	"os"
	"syscall"

	"golang.org/x/sys/unix"

	"github.com/go-jsontp/jsontp/internal/fast"
)

// A rawConn reaches the descriptor under a connection. Its callbacks are bound
// once and pass their data in fields, so that a call allocates nothing.
type rawConn struct {
	conn  syscall.RawConn // nil if there is no descriptor
	tcp   bool
	plain bool // no layer stands between the connection and the descriptor

	onRead func(fd uintptr) bool
	lender Lender // nil if there is a buf
	buf    []byte
	got    int
	err    error

	onWrite func(fd uintptr)
	pending []byte
	flags   uintptr
}

func (r *rawConn) init(nc net.Conn) {
	socket := innermost(nc)
	switch s := socket.(type) {
	case *net.TCPConn:
		r.conn, _ = s.SyscallConn()
		r.tcp = r.conn != nil
	case *net.UnixConn:
		r.conn, _ = s.SyscallConn()
	}
	if r.plain = r.conn != nil && socket == nc; r.plain {
		r.onRead, r.onWrite = r.read, r.write
	}
}

func (r *rawConn) known() bool  { return r.conn != nil }
func (r *rawConn) direct() bool { return r.plain }

// await reads into p, or else into what l lends.
func (r *rawConn) await(p []byte, l Lender) (int, error) {
	r.buf, r.lender = p, l
	err := r.conn.Read(r.onRead)
	if r.buf = nil; err != nil {
		return 0, err
	}
	return r.got, r.err
}

func (r *rawConn) read(fd uintptr) (done bool) {
	buf := r.buf
	if r.lender != nil {
		buf = r.lender.Borrow()
	}
	n, errno := fast.Read(fd, buf)
	if r.got, r.err = n, nil; n > 0 {
		return true
	}
	if r.lender != nil {
		r.lender.Return()
	}
	switch errno {
	case syscall.EAGAIN:
		return false
	case 0:
		r.err = io.EOF
	default:
		r.err = os.NewSyscallError("read", errno)
	}
	return true
}

func (r *rawConn) cork() { r.flags = syscall.MSG_MORE }

// tryWrite writes what fits without waiting. It leaves errors to the next write.
func (r *rawConn) tryWrite(p []byte) int {
	if !r.plain {
		return 0
	}
	r.pending = p
	_ = r.conn.Control(r.onWrite)
	n := len(p) - len(r.pending)
	r.pending = nil
	return n
}

func (r *rawConn) write(fd uintptr) { r.pending = r.pending[fast.Write(fd, r.pending, r.flags):] }

// awaitReset reads nothing, so it also sees a reset behind data or a half-close.
func (r *rawConn) awaitReset() error {
	err := r.conn.Read(func(fd uintptr) bool {
		fds := []unix.PollFd{{Fd: int32(fd)}}
		for {
			if _, err := unix.Poll(fds, 0); !errors.Is(err, syscall.EINTR) {
				return fds[0].Revents&(unix.POLLERR|unix.POLLHUP) != 0
			}
		}
	})
	if err == nil {
		return syscall.ECONNRESET
	}
	return err
}

func (r *rawConn) quiet() (quiet bool) {
	_ = r.conn.Control(func(fd uintptr) {
		var buf [16]byte
		for range 4 {
			// Under TLS any byte is a goodbye, so taking it loses nothing.
			n, errno := fast.Read(fd, buf[:])
			if quiet = errno == syscall.EAGAIN; n == 0 || !r.plain || !blank(buf[:n]) {
				return
			}
		}
	})
	return quiet
}

// unsent returns how many bytes the peer has not acknowledged. A Unix socket
// delivers at once.
func (r *rawConn) unsent() (n int) {
	if r.tcp {
		_ = r.conn.Control(func(fd uintptr) { n, _ = unix.IoctlGetInt(int(fd), unix.SIOCOUTQ) })
	}
	return n
}
