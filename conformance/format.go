package conformance

import (
	"regexp"
	"strings"
	"time"

	"golang.org/x/text/language"
)

var (
	versionForm  = regexp.MustCompile(`^\d+\.\d+(-rc\d+)?$`)
	languageForm = regexp.MustCompile(`^[a-z]{2}-[A-Z]{2}$`)
	// The specification writes a response's offset both with a colon and without.
	dateForm = regexp.MustCompile(`^(\d{4}-\d\d-\d\dT\d\d:\d\d:\d\d)Z([+-]\d\d):?(\d\d)$`)
)

// dateLayout lacks the literal Z, which package time would take for a zone.
const dateLayout = "2006-01-02T15:04:05 -0700"

func parseDate(s string) (time.Time, bool) {
	parts := dateForm.FindStringSubmatch(s)
	if parts == nil {
		return time.Time{}, false
	}
	t, err := time.Parse(dateLayout, parts[1]+" "+parts[2]+parts[3])
	return t, err == nil
}

// date returns t as a JSON string, in the zone that is the given minutes east of UTC.
func date(t time.Time, minutes int) string {
	return quote(strings.Replace(t.In(time.FixedZone("", minutes*60)).Format(dateLayout), " ", "Z", 1))
}

func validLanguage(tag string) bool {
	if !languageForm.MatchString(tag) {
		return false
	}
	_, baseErr := language.ParseBase(tag[:2])
	region, regionErr := language.ParseRegion(tag[3:])
	return baseErr == nil && regionErr == nil && region.IsCountry()
}
