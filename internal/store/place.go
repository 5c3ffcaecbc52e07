package store

import (
	"os"
	"path/filepath"
	"strings"
)

const separator = string(filepath.Separator)

// locate returns the place of a local path: absolute, with every link resolved, even one that points
// at nothing yet. Two names of one folder entry have one place. The place of an S3 object is its URL.
func locate(path string) string {
	if !filepath.IsAbs(path) {
		if cwd, err := os.Getwd(); err == nil && separator == "/" {
			// filepath.Abs would cancel link/.. before the link is followed.
			path = cwd + separator + path
		} else if abs, err := filepath.Abs(path); err == nil {
			path = abs
		}
	}
	const mostLinks = 40
	return resolve(path, mostLinks)
}

func resolve(path string, links int) string {
	if place, err := filepath.EvalSymlinks(path); err == nil {
		return place
	}
	dir, name := filepath.Split(strings.TrimRight(filepath.FromSlash(path), separator))
	if dir == "" || name == "" {
		return filepath.Clean(path)
	}
	dir = resolve(dir, links)
	place := filepath.Join(dir, name)
	to, err := os.Readlink(place)
	if err != nil {
		return place
	}
	if _, err := os.Stat(place); links == 0 || (err != nil && !os.IsNotExist(err)) {
		return place // a loop, which whoever uses the place will be told of
	}
	if !filepath.IsAbs(to) {
		to = dir + separator + to
	}
	return resolve(to, links-1)
}

// within reports whether place is the folder or lies inside it, and the slash-separated way there.
func within(folder, place string) (rel string, ok bool) {
	folder, place = filepath.ToSlash(folder), filepath.ToSlash(place)
	rel, ok = strings.CutPrefix(place+"/", strings.TrimSuffix(folder, "/")+"/")
	return strings.TrimSuffix(rel, "/"), ok
}
