package meta

import (
	"regexp"
	"sync"
)

// companions matches the properties that point at a motion photo's video or at a
// gain map, as attributes and as elements.
var companions = sync.OnceValue(func() *regexp.Regexp {
	const name = `(?:(?:GCamera|Camera):(?:MicroVideo|MotionPhoto)\w*|hdrgm:\w+|G?Container:Directory)`
	return regexp.MustCompile(`(?s)\s` + name + `\s*=\s*(?:"[^"]*"|'[^']*')|<` + name + `(?:\s[^>]*)?/>|<` + name + `[\s>].*?</` + name + `>`)
})

// DropCompanions takes out of the XMP what points at data that followed the
// picture in its file, and reports whether there was any.
func (m *Metadata) DropCompanions() bool {
	before := len(m.XMP)
	if before > 0 {
		m.XMP = companions().ReplaceAll(m.XMP, nil)
	}
	return len(m.XMP) < before
}
