package store

import (
	"encoding/json"
	"path"
)

const (
	successName = "_SUCCESS"
	// maxManifest is room for about a million files.
	maxManifest = 256 << 20
)

// manifest is the content of _SUCCESS: the proof that a folder is ours to replace.
// There it depends on the files alone, so two runs of one command write the same bytes.
type manifest struct {
	Version int     `json:"chainbatch"`
	Files   []entry `json:"files"`
	// Run is set only in the journal of a commit to S3.
	Run string `json:"run,omitempty"`
}

type entry struct {
	Name string `json:"name"`
	Size int64  `json:"size"`
}

func encodeManifest(files []entry, run string) []byte {
	// Strings and integers always encode.
	data, _ := json.Marshal(manifest{Version: 1, Files: append([]entry{}, files...), Run: run})
	return append(data, '\n')
}

// ledger is what the manifests in a folder vouch for.
type ledger map[entry]bool

// folderSize stands for the size of a folder, which a ledger holds if it holds a file inside it.
const folderSize = -1

// add takes in a manifest, and reports whether data was one.
func (l ledger) add(data []byte) bool {
	var m manifest
	if json.Unmarshal(data, &m) != nil || m.Version < 1 {
		return false
	}
	for _, file := range m.Files {
		l[file] = true
		for dir := path.Dir(file.Name); dir != "." && dir != "/"; dir = path.Dir(dir) {
			l[entry{dir, folderSize}] = true
		}
	}
	return true
}

func (l ledger) holds(name string, size int64) bool {
	// JSON has replaced each byte that is not UTF-8, just as this conversion does.
	return l[entry{string([]rune(name)), size}]
}

func foreign(target, name string) error {
	return usage(target, "the folder holds %q, which chainbatch did not write; "+
		"choose a new or empty folder for --out, or empty this one", name)
}
