package conformance

import (
	"context"
	"fmt"
	"slices"
	"time"
)

// A script is a case with what it sends and what must come back.
type script struct {
	Case
	steps  []step
	writes bool   // it may leave the scratch resource behind
	skip   string // why it cannot be run, if so
}

// demand is a case that the specification requires.
func demand(id, section, rule string, steps ...step) script {
	return script{Case: Case{ID: id, Section: section, Required: true, Rule: rule}, steps: steps}
}

// reading is a case on a point that the specification leaves open.
func reading(id, section, rule string, steps ...step) script {
	return script{Case: Case{ID: id, Section: section, Rule: rule}, steps: steps}
}

// needs skips the case, for the given reason, unless met.
func (s script) needs(met bool, reason string) script {
	if !met && s.skip == "" {
		s.skip = reason
	}
	return s
}

// A step is one exchange. It has a new connection unless it says otherwise, so
// that a server may close after each response.
type step struct {
	pieces    []string      // each leaves in a write of its own
	pause     time.Duration // before each piece
	reuse     bool          // it goes on the connection of the step before
	halfClose bool          // the sending side is closed after the last piece
	want      []check

	// A status in excused skips the case, for the reason in excuse.
	excused []int
	excuse  string
}

func send(req request, want ...check) step { return sendRaw(req.String()+"\n", want...) }

func sendRaw(bytes string, want ...check) step { return step{pieces: []string{bytes}, want: want} }

// then is send on the connection of the step before.
func then(req request, want ...check) step {
	s := send(req, want...)
	s.reuse = true
	return s
}

func (s step) after(pause time.Duration) step {
	s.pause = pause
	return s
}

func (s step) excusing(reason string, codes ...int) step {
	s.excuse, s.excused = reason, codes
	return s
}

// play runs one case. The result has no outcome if ctx cut it short.
func (t *target) play(ctx context.Context, s script) Result {
	result := Result{Case: s.Case, Outcome: Skipped, Reason: s.skip}
	if s.skip == "" {
		start := time.Now()
		outcome, reason := t.playSteps(ctx, s.steps, &result.Exchanges)
		result.Outcome, result.Reason, result.Duration = outcome, t.record(reason), time.Since(start)
	}
	if ctx.Err() != nil {
		result.Outcome = ""
	}
	return result
}

func (t *target) playSteps(ctx context.Context, steps []step, log *[]Exchange) (Outcome, string) {
	var c *conn
	defer func() { c.close() }()
	previous := 0
	for _, s := range steps {
		if !s.reuse {
			c.close()
			var err error
			if c, err = t.open(ctx); err != nil {
				return Failed, err.Error()
			}
		}
		r, err := c.exchange(ctx, s)
		*log = append(*log, Exchange{Sent: t.record(c.sent), Received: t.record(r.raw)})
		if err != nil {
			return Failed, fmt.Sprintf("want a response, got %v", err)
		}
		if slices.Contains(s.excused, r.code()) {
			return Skipped, fmt.Sprintf("%s (status %d)", s.excuse, r.code())
		}
		r.previous = previous
		if r.code() != 100 || previous == 0 {
			previous = r.code()
		}
		for _, check := range s.want {
			if err := check(r); err != nil {
				return Failed, err.Error()
			}
		}
	}
	return Passed, ""
}
