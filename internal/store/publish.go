package store

import (
	"errors"
	"io/fs"
	"os"
	"path/filepath"
)

// publish moves the stage into place for good. If the move cannot be made durable it is undone, so
// that an error always means that the earlier output stands.
func (l *localOutput) publish() error {
	s := l.stage
	ours, err := os.Stat(s.fresh())
	if err != nil {
		return ioError(l.target, "replace", err)
	}
	os.SameFile(ours, ours) // see localFile
	move := l.moveFile
	if l.folder {
		move = l.moveFolder
	}
	undo, err := move()
	if err != nil {
		return ioError(l.target, "replace", err)
	}
	err = l.syncFolder(filepath.Dir(s.place))
	for _, dir := range s.made {
		if err == nil {
			err = l.syncFolder(filepath.Dir(dir))
		}
	}
	if err == nil {
		return nil
	}
	// Another run may have published since, and its output is not ours to take back.
	if now, statErr := os.Stat(s.place); statErr == nil && os.SameFile(now, ours) && undo() != nil {
		return ioError(l.target, "sync the new output, which is in place but may not survive a crash", err)
	}
	return ioError(l.target, "sync", err)
}

func (l *localOutput) rename(from, to string) error {
	return l.hook.do("rename", l.target, func() error { return os.Rename(from, to) })
}

// withdraw undoes a move that replaced nothing.
func (s *stage) withdraw() error { return os.Rename(s.place, s.fresh()) }

func (l *localOutput) moveFile() (undo func() error, err error) {
	s := l.stage
	undo = func() error { return os.Rename(s.old(), s.place) }
	// Where there are no hard links the move still works, but cannot be undone.
	if os.Link(s.place, s.old()) != nil && !exists(s.place) {
		undo = s.withdraw
	}
	return undo, l.rename(s.fresh(), s.place)
}

func (l *localOutput) moveFolder() (undo func() error, err error) {
	s := l.stage
	if !exists(s.place) {
		// If another run gets there first, its output is replaced like any earlier one.
		if err := l.rename(s.fresh(), s.place); !errors.Is(err, fs.ErrExist) {
			return s.withdraw, err
		}
	}
	swap := func() error { return exchange(s.fresh(), s.place) }
	if err := l.hook.do("rename", l.target, swap); !errors.Is(err, errors.ErrUnsupported) {
		return swap, err
	}
	// From here on, stage.remove puts the earlier output back whenever the target is missing.
	if err := l.rename(s.place, s.old()); err != nil {
		return nil, err
	}
	return s.withdraw, l.rename(s.fresh(), s.place)
}
