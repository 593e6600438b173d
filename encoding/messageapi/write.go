package messageapi

import "encoding/xml"

// element is the XML form of a Message.
type element struct {
	XMLName     xml.Name
	ID          string `xml:"id,attr,omitempty"`
	Type        string `xml:"type,attr,omitempty"`
	Ignore      Ignore `xml:"ignore,attr,omitempty"`
	Code        string `xml:"code,attr,omitempty"`
	Description string `xml:",omitempty"`
	Parameters  *parameterList
}

type parameterList struct{ Items []parameterElement }

type parameterElement struct {
	XMLName xml.Name
	Type    string `xml:"type,attr,omitempty"`
	Value   string `xml:",chardata"`
}

// MarshalXML writes the message as part of a larger document. It has the tag
// that the format gives it, whatever the struct field is called.
func (m Message) MarshalXML(e *xml.Encoder, _ xml.StartElement) error {
	if err := m.check(); err != nil {
		return err
	}
	out := element{XMLName: xml.Name{Local: m.tag()}, ID: m.ID, Ignore: m.Ignore, Code: m.Code, Description: m.Description}
	if m.Type != m.tag() || !standardType(m.Type) {
		out.Type = m.Type
	}
	if len(m.Parameters) > 0 {
		out.Parameters = new(parameterList)
		for _, p := range m.Parameters {
			out.Parameters.Items = append(out.Parameters.Items, parameterElement{xml.Name{Local: p.Key}, p.Type, p.Value})
		}
	}
	return e.Encode(out)
}
