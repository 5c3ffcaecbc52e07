package store

import (
	"crypto/rand"
	"crypto/sha256"
	"errors"
	"fmt"
	"io/fs"
	"os"
	"path/filepath"
	"slices"
	"strings"
)

// stage is one run's hidden names beside its target:
//
//	.NAME.chainbatch-ID.lock  locked while the run lives; created first and removed last
//	.NAME.chainbatch-ID.new   the file or folder being built; after an exchange, the earlier output
//	.NAME.chainbatch-ID.old   the earlier output, where there is no exchange
type stage struct {
	place string // of the target
	stem  string
	lock  *os.File
	made  []string // parent folders created for the target, outermost first
}

func (s *stage) fresh() string { return s.stem + ".new" }
func (s *stage) old() string   { return s.stem + ".old" }

func stagePrefix(place string) string {
	name := filepath.Base(place)
	// The hidden name must stay within the 255 bytes that the target's own may fill.
	if len(name) > 128 {
		name = fmt.Sprintf("%x", sha256.Sum256([]byte(name)))
	}
	return "." + name + ".chainbatch-"
}

// newStage makes the target's parent folders and takes a lock, which proves that they are writable.
func newStage(place string) (*stage, error) {
	s := &stage{place: place}
	var err error
	// Another run may remove a parent that it made, or sweep a lock that is not yet held.
	for range 5 {
		if err = s.makeFolder(filepath.Dir(place)); err == nil {
			err = s.takeLock()
		}
		if !errors.Is(err, fs.ErrNotExist) {
			break
		}
	}
	if err != nil {
		s.removeParents()
		return nil, err
	}
	return s, nil
}

func (s *stage) makeFolder(dir string) error {
	if _, err := os.Stat(dir); !errors.Is(err, fs.ErrNotExist) || dir == filepath.Dir(dir) {
		return err
	}
	if err := s.makeFolder(filepath.Dir(dir)); err != nil {
		return err
	}
	if err := os.Mkdir(dir, 0o777); errors.Is(err, fs.ErrExist) {
		return nil
	} else if err != nil {
		return err
	}
	s.made = append(s.made, dir)
	return nil
}

func (s *stage) takeLock() error {
	s.stem = filepath.Join(filepath.Dir(s.place), stagePrefix(s.place)+rand.Text())
	lock, err := os.OpenFile(s.stem+".lock", os.O_RDWR|os.O_CREATE|os.O_EXCL, 0o666)
	if err != nil {
		return err
	}
	// A file system that has no locks refuses the sweeper's too, so the stage is safe without one.
	if held, err := tryLock(lock); err == nil && !held {
		_ = lock.Close()
		_ = os.Remove(lock.Name())
		return fs.ErrNotExist
	}
	if _, err := os.Stat(lock.Name()); err != nil {
		_ = lock.Close()
		return err
	}
	s.lock = lock
	return nil
}

// sweep clears away the stages of dead runs aimed at place. What it cannot clear stays hidden.
func sweep(place string) {
	dir, prefix := filepath.Dir(place), stagePrefix(place)
	entries, _ := os.ReadDir(dir)
	for _, entry := range entries {
		stem, isLock := strings.CutSuffix(entry.Name(), ".lock")
		id, ours := strings.CutPrefix(stem, prefix)
		if !isLock || !ours || strings.Contains(id, ".") {
			continue
		}
		lock, err := os.OpenFile(filepath.Join(dir, entry.Name()), os.O_RDWR, 0)
		if err != nil {
			continue
		}
		if held, _ := tryLock(lock); held {
			(&stage{place: place, stem: filepath.Join(dir, stem), lock: lock}).remove()
		} else {
			_ = lock.Close()
		}
	}
}

// remove deletes the stage. The lock file stays if anything else does, so that a later run tries again.
func (s *stage) remove() {
	var err error
	if exists(s.old()) && exists(s.fresh()) && !exists(s.place) {
		// The run stopped between its two renames.
		err = os.Rename(s.old(), s.place)
	}
	if err == nil {
		err = os.RemoveAll(s.old())
	}
	if err == nil {
		err = os.RemoveAll(s.fresh())
	}
	// Unlinking while the lock is held is what lets takeLock notice a sweep. Windows wants it closed.
	again := err == nil && os.Remove(s.lock.Name()) != nil
	_ = s.lock.Close()
	if again {
		_ = os.Remove(s.lock.Name())
	}
	s.removeParents()
}

// removeParents stops at a folder that is not empty, such as one that holds the published output.
func (s *stage) removeParents() {
	for _, dir := range slices.Backward(s.made) {
		if os.Remove(dir) != nil {
			return
		}
	}
}

func exists(path string) bool {
	_, err := os.Lstat(path)
	return !errors.Is(err, fs.ErrNotExist)
}
