package sock

import (
	"crypto/tls"
	"errors"
	"os"
)

// Write writes all of p. It sets a deadline only if the peer makes it wait.
func (c *Conn) Write(p []byte) (int, error) {
	done := c.raw.tryWrite(p)
	if done == len(p) {
		return done, nil
	}
	// The kernel wakes a writer only once much of its buffer is free, so a plain socket
	// is tried again in between. Room that was found only at the end of the timeout
	// would pass for new progress, and give a peer that never reads a second one.
	look := c.stall
	if c.raw.direct() {
		look /= 16
	}
	_, isTLS := c.nc.(*tls.Conn)
	for moved, mark := c.Age(), done; done < len(p); {
		rest := p[done:]
		if isTLS { // which cannot go on after a timeout
			rest = rest[:min(len(rest), stride)]
		}
		now := c.Age()
		_ = c.nc.SetWriteDeadline(c.instant(now + min(look, Forever-now)))
		n, err := c.nc.Write(rest)
		waited := !isTLS && errors.Is(err, os.ErrDeadlineExceeded)
		if waited {
			n += c.raw.tryWrite(rest[n:])
		}
		if done += n; done-mark >= stride || done == len(p) {
			moved, mark = c.Age(), done
		} else if !c.raw.direct() {
			waited = false // it has had the whole timeout
		}
		if err != nil && (!waited || c.Age()-moved >= c.stall) {
			return done, err
		}
	}
	return done, nil
}
