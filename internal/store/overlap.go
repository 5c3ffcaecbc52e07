package store

import (
	"io/fs"
	"os"
	"path"
)

// checkOverlap refuses an output at place that would replace an input, or become one in the next run.
func checkOverlap(target, place string, o OutputOptions) error {
	queries := map[*query]bool{}
	for _, in := range o.Inputs {
		if in.query == nil {
			continue
		}
		queries[in.query] = true
		if !o.Folder && in.place == place {
			return replacesInput(target, in)
		}
		if rel, inside := within(place, in.place); o.Folder && inside && rel != "" {
			return usage(target, "the output folder holds the input %s; choose another --out", in.Path)
		}
	}
	for q := range queries {
		for _, src := range q.sources {
			if src.wouldRead(place, o) {
				return usage(target, "the output lies among the inputs in %s, where the next run would read it; "+
					"choose an --out elsewhere, or one whose name begins with _", src.base)
			}
		}
	}
	return nil
}

func (src source) wouldRead(place string, o OutputOptions) bool {
	for folder, way := range src.links {
		if rel, inside := within(folder, place); inside && src.wouldTake(path.Join(way, rel), o) {
			return true
		}
	}
	rel, inside := within(src.place, place)
	return src.tree && inside && src.wouldTake(rel, o)
}

// wouldTake reports whether the source selects the output, were it at rel below the base.
func (src source) wouldTake(rel string, o OutputOptions) bool {
	if !o.Folder {
		return rel != "" && src.pattern.takes(rel)
	}
	for _, in := range o.Inputs {
		if src.pattern.takes(path.Join(rel, in.Rel)) {
			return true
		}
	}
	return false
}

// checkSameFile catches what places cannot: hard links, bind mounts and names that differ by case.
func checkSameFile(target string, info fs.FileInfo, inputs []File) error {
	for _, in := range inputs {
		if v, ok := in.version.(localVersion); ok && os.SameFile(info, v.info) {
			return replacesInput(target, in)
		}
	}
	return nil
}

func replacesInput(target string, in File) error {
	return usage(target, "the output would replace the input %s; choose another --out", in.Path)
}
