//go:build !linux

package sock

import (
	"errors"
	"net"
)

// rawConn never knows a descriptor here, so Conn takes its portable paths.
type rawConn struct{}

func (*rawConn) init(net.Conn)                     {}
func (*rawConn) cork()                             {}
func (*rawConn) known() bool                       { return false }
func (*rawConn) direct() bool                      { return false }
func (*rawConn) tryWrite([]byte) int               { return 0 }
func (*rawConn) unsent() int                       { return 0 }
func (*rawConn) quiet() bool                       { return false }
func (*rawConn) await([]byte, Lender) (int, error) { return 0, errors.ErrUnsupported }
func (*rawConn) awaitReset() error                 { return errors.ErrUnsupported }
