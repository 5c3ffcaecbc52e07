package store

import (
	"cmp"
	"context"
	"path/filepath"
	"slices"
	"strings"
)

// Listing is the files that the --in arguments name.
type Listing struct {
	Files []File
	// Tree is set for a folder, a prefix, a glob or several arguments.
	Tree bool
}

// source is one argument, understood.
type source struct {
	// base is the absolute folder that the files' Rel starts from, as the user spelled it.
	base string
	// place is base with its links resolved: see locate.
	place string
	// tree is false for an argument that names one file.
	tree    bool
	pattern pattern
	// links maps the place of each folder that a link led into to its way from base.
	links map[string]string
}

// query is all the arguments of one List.
type query struct{ sources []source }

// List finds the files that args name: files, folders and globs, local or on S3.
// Arguments keep their order, each one's files are in natural order, and a file is taken once.
func (s *Store) List(ctx context.Context, args []string) (Listing, error) {
	if len(args) == 0 {
		return Listing{}, usage("", "no input: give --in a file, a folder or a glob")
	}
	q := &query{}
	found := make([][]File, len(args))
	for i, arg := range args {
		src, files, err := s.listOne(ctx, arg)
		if err != nil {
			return Listing{}, err
		}
		slices.SortFunc(files, func(a, b File) int { return comparePaths(a.Rel, b.Rel) })
		q.sources, found[i] = append(q.sources, src), files
	}

	listing := Listing{Tree: len(args) > 1 || q.sources[0].tree}
	seen := map[string]bool{}
	for i, lead := range q.leads() {
		for _, f := range found[i] {
			if !seen[f.place] {
				seen[f.place] = true
				f.Rel, f.query = lead+f.Rel, q
				listing.Files = append(listing.Files, f)
			}
		}
	}
	return listing, nil
}

func (s *Store) listOne(ctx context.Context, arg string) (src source, files []File, err error) {
	if err := cmp.Or(ctx.Err(), checkScheme(arg)); err != nil {
		return source{}, nil, err
	}
	switch {
	case arg == "":
		return source{}, nil, usage("", "--in is empty: give a file, a folder or a glob")
	case isS3(arg):
		src, files, err = s.listS3(ctx, arg)
	default:
		src, files, err = listLocal(ctx, arg)
	}
	if err == nil && len(files) == 0 {
		err = system(arg, "no files found (names that begin with _ or . are passed over)")
	}
	return src, files, err
}

// leads returns the way from the deepest common folder to each source's base: "" or "a/b/".
func (q *query) leads() []string {
	bases := make([][]string, len(q.sources))
	for i, src := range q.sources {
		bases[i] = strings.FieldsFunc(filepath.ToSlash(src.base), func(r rune) bool { return r == '/' })
		if len(bases[i]) > 0 {
			// "s3:" or "C:" stays in Rel when the sources share no root, and must be a legal folder name.
			bases[i][0] = strings.TrimSuffix(bases[i][0], ":")
		}
	}
	common := len(bases[0])
	for _, base := range bases[1:] {
		n := 0
		for n < min(common, len(base)) && base[n] == bases[0][n] {
			n++
		}
		common = n
	}
	leads := make([]string, len(bases))
	for i, base := range bases {
		for _, name := range base[common:] {
			leads[i] += name + "/"
		}
	}
	return leads
}

// comparePaths orders slash-separated paths folder by folder, with runs of digits taken as numbers.
func comparePaths(a, b string) int {
	for a != "" && b != "" {
		var x, y string
		x, a, _ = strings.Cut(a, "/")
		y, b, _ = strings.Cut(b, "/")
		if x != y {
			return cmp.Or(compareNatural(x, y), strings.Compare(x, y))
		}
	}
	return strings.Compare(a, b)
}

func compareNatural(a, b string) int {
	const digits = "0123456789"
	for a != "" && b != "" {
		restA, restB := strings.TrimLeft(a, digits), strings.TrimLeft(b, digits)
		if len(restA) == len(a) || len(restB) == len(b) {
			if a[0] != b[0] {
				return cmp.Compare(a[0], b[0])
			}
			a, b = a[1:], b[1:]
			continue
		}
		x := strings.TrimLeft(a[:len(a)-len(restA)], "0")
		y := strings.TrimLeft(b[:len(b)-len(restB)], "0")
		if c := cmp.Or(cmp.Compare(len(x), len(y)), strings.Compare(x, y)); c != 0 {
			return c
		}
		a, b = restA, restB
	}
	return strings.Compare(a, b)
}
