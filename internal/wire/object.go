package wire

import "github.com/go-jsontp/jsontp/internal/fast"

// object reads the envelope, or one of its parts, and notes its members.
func (s *Scanner) object(part Key, depth int) bool {
	if depth > s.Limits.MaxDepth {
		return s.tooDeep()
	}
	s.pos++
	for more := s.at('"') || !s.closes('}'); more; {
		if m, key, done := s.plainMembers(part); !done && !s.member(part, depth, m, key) {
			return false
		}
		switch buf, i := s.buf, s.pos; {
		case i < len(buf) && buf[i] == '}':
			s.pos++
			return s.err == nil
		case i+1 < len(buf) && buf[i] == ',' && buf[i+1] == '"':
			s.pos++
		default:
			more = s.separator('}')
		}
	}
	return s.err == nil
}

// plainMembers reads members for as long as they have the usual form, "key":"text"
// with no space or escape and a bare comma between, which the positions of their
// quotes are enough to check. It is done if it stopped after a value. Otherwise it
// has read the key of m, or nothing of it if m.Value is zero.
func (s *Scanner) plainMembers(part Key) (m Member, key Key, done bool) {
	buf, pos, q := s.buf, int32(s.pos), s.quotes
	for len(q) > 0 && q[0] < pos {
		q = q[1:]
	}
	if len(q) < 4 {
		q = s.index[:fast.Quotes(&s.index, buf, s.pos)]
	}
	if len(q) < 2 || q[0] != pos {
		s.quotes = q
		return m, key, false
	}
	run, shift := q[:4*plainPairs(buf, q)], s.offset()-pos
	if q = q[len(run):]; len(run) > 0 {
		pos, done = run[len(run)-1]+1, true
	}
	if part == Headers {
		others := s.frame.Others[Headers]
		for ; len(run) >= 4; run = run[4:] {
			others = append(others, Member{run[0] + shift, run[2] + shift, run[3] + 1 + shift})
		}
		s.frame.Others[Headers] = others
	}
	for ; len(run) >= 4; run = run[4:] {
		key = keyOf(part, fast.String(buf[run[0]+1:run[1]]))
		s.frame.note(part, key, Member{run[0] + shift, run[2] + shift, run[3] + 1 + shift})
		if key == Content && s.inPlace.To == 0 {
			s.leaveContent(run[2]+1+shift, run[3]+shift)
		}
	}
	if len(q) >= 2 && int(q[1])+1 < len(buf) && buf[q[1]+1] == ':' && (!done || q[0] == pos+1 && buf[pos] == ',') {
		m, key = Member{From: q[0] + shift, Value: q[1] + 2 + shift}, keyOf(part, fast.String(buf[q[0]+1:q[1]]))
		pos, done = q[1]+2, false
	}
	s.pos, s.quotes = int(pos), q
	return m, key, done
}

// plainPairs counts the groups of four quotes that spell "key":"text","key":"text".
func plainPairs(buf []byte, q []int32) (n int) {
	for ; len(q) >= 4 && q[2] == q[1]+2 && buf[q[1]+1] == ':'; q = q[4:] {
		if n++; len(q) == 4 || q[4] != q[3]+2 || buf[q[3]+1] != ',' {
			break
		}
	}
	return n
}

// member reads the rest of a member of any form.
func (s *Scanner) member(part Key, depth int, m Member, key Key) (ok bool) {
	if m.Value == 0 {
		if m.From = s.offset(); !s.key() {
			return false
		}
		quoted := s.since(m.From)
		key, m.Value = keyOf(part, Unquote(quoted[:len(quoted)-1])), s.offset()
	}
	switch {
	case key != Envelope && key <= Status && s.at('{'):
		ok = s.object(key, depth+1)
	case !s.at('"'):
		ok = s.value(depth)
	case key == Content:
		ok = s.readContent()
	default:
		ok = s.quoted()
	}
	if m.To = s.offset(); ok {
		s.frame.note(part, key, m)
	}
	return ok
}

func (f *Frame) note(part, key Key, m Member) {
	switch {
	case key == Envelope:
		f.Others[part] = append(f.Others[part], m)
	case f.values[key].To != 0:
		f.Twice = key
	default:
		f.values[key] = Span{m.Value, m.To}
	}
}
