package store

import (
	"strings"

	"github.com/bmatcuk/doublestar/v4"
)

// pattern selects slash-separated paths below a base. The empty pattern is a whole folder.
type pattern string

const globChars = "*?[{"

func isGlob(path string) bool { return strings.ContainsAny(path, globChars) }

// splitGlob parts a glob into its fixed leading folders, with their last slash, and the rest.
func splitGlob(arg, glob string) (string, pattern, error) {
	cut := strings.LastIndexByte(glob[:strings.IndexAny(glob, globChars)], '/') + 1
	if !doublestar.ValidatePattern(glob[cut:]) {
		return "", "", usage(arg, "no such file, and not a valid glob: check its brackets and braces")
	}
	return glob[:cut], pattern(glob[cut:]), nil
}

// hidden reports whether dataset readers pass over a name. A Hive folder such as _day=1 is data.
func hidden(name string, folder bool) bool {
	if strings.HasPrefix(name, "_") {
		return !folder || !strings.Contains(name, "=")
	}
	return strings.HasPrefix(name, ".")
}

// takes reports whether the file rel is an input: not hidden, and matched itself or through a folder.
func (p pattern) takes(rel string) bool {
	// A trailing slash asks for folders only, so it can never match the file itself.
	folders := strings.TrimRight(string(p), "/")
	matched := p == "" || doublestar.MatchUnvalidated(string(p), rel)
	start := 0
	for i := range len(rel) {
		if rel[i] == '/' {
			if hidden(rel[start:i], true) {
				return false
			}
			matched = matched || doublestar.MatchUnvalidated(folders, rel[:i])
			start = i + 1
		}
	}
	return matched && !hidden(rel[start:], false)
}

// mayHold is false only if p takes nothing in the folder rel, which then need not be read.
func (p pattern) mayHold(rel string) bool {
	rest := string(p)
	for name := range strings.SplitSeq(rel, "/") {
		var part string
		part, rest, _ = strings.Cut(rest, "/")
		// A part that is invalid alone was cut inside braces.
		if part == "" || strings.Contains(part, "**") || !doublestar.ValidatePattern(part) {
			return true
		}
		if !doublestar.MatchUnvalidated(part, name) {
			return false
		}
	}
	return true
}
