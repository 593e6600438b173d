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
	shift := s.offset() - pos
	for len(q) >= 2 && q[0] == pos {
		value := q[1] + 2
		if int(value) > len(buf) || buf[value-1] != ':' {
			break
		}
		if part != Headers {
			key = keyOf(part, fast.String(buf[pos+1:value-2]))
		}
		if len(q) < 4 || q[2] != value || key == Content && s.inPlace.To != 0 {
			m, pos = Member{From: pos + shift, Value: value + shift}, value
			break
		}
		end := q[3] + 1
		s.frame.note(part, key, Member{pos + shift, value + shift, end + shift})
		if key == Content {
			s.leaveContent(value+1+shift, end-1+shift)
		}
		if q = q[4:]; len(q) == 0 || q[0] != end+1 || buf[end] != ',' {
			pos, done = end, true
			break
		}
		pos = end + 1
	}
	s.pos, s.quotes = int(pos), q
	return m, key, done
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
