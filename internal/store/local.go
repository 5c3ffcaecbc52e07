package store

import (
	"context"
	"errors"
	"io/fs"
	"os"
	"path"
	"path/filepath"
)

// localOutput builds a file or a folder on a stage, and moves it into place.
type localOutput struct {
	ctx     context.Context
	target  string
	folder  bool
	hook    hook
	stage   *stage
	buffers *bufferPool
}

func newLocalOutput(ctx context.Context, target string, o OutputOptions, h hook) (destination, error) {
	place := locate(target)
	if err := checkOverlap(target, place, o); err != nil {
		return nil, err
	}
	sweep(place)
	earlier, err := checkTarget(target, place, o)
	if err != nil {
		return nil, err
	}
	l := &localOutput{ctx: ctx, target: target, folder: o.Folder, hook: h, buffers: newBufferPool()}
	err = h.do("create", target, func() (err error) {
		if l.stage, err = newStage(place); err != nil {
			return err
		}
		if o.Folder {
			if err = os.Mkdir(l.stage.fresh(), 0o777); err == nil && earlier != nil {
				inherit(l.stage.fresh(), earlier)
			}
		}
		if err != nil {
			l.release()
		}
		return err
	})
	if err != nil {
		return nil, ioError(target, "create", err)
	}
	return l, nil
}

// checkTarget returns what is at place now, if anything, provided that it may be replaced.
func checkTarget(target, place string, o OutputOptions) (fs.FileInfo, error) {
	info, err := os.Stat(place)
	if errors.Is(err, fs.ErrNotExist) {
		return nil, nil
	} else if err != nil {
		return nil, ioError(target, "create", err)
	}
	if err := checkSameFile(target, info, o.Inputs); err != nil {
		return nil, err
	}
	if isMountPoint(place) {
		return nil, usage(target, "a mount point cannot be replaced in one step; give --out a name inside a mounted folder")
	}
	if o.Folder {
		if !info.IsDir() {
			return nil, usage(target, "this is a file, but the output is a folder; remove it or choose another --out")
		}
		if cwd, err := os.Stat("."); err == nil && os.SameFile(cwd, info) {
			return nil, usage(target, "the current folder cannot be replaced; give --out a folder inside it")
		}
		if err := checkOwned(target, place); err != nil {
			return nil, err
		}
	}
	return info, ioError(target, "write", checkWritable(place))
}

// checkOwned refuses a folder that holds anything its manifest does not list.
func checkOwned(target, place string) error {
	owned, dir := ledger{}, os.DirFS(place)
	if info, err := fs.Lstat(dir, successName); err == nil && info.Mode().IsRegular() && info.Size() <= maxManifest {
		data, err := fs.ReadFile(dir, successName)
		if err != nil {
			return ioError(target, "read "+successName, err)
		}
		owned[entry{successName, info.Size()}] = owned.add(data)
	}
	return ioError(target, "list", filepath.WalkDir(place, func(name string, d fs.DirEntry, err error) error {
		if err != nil || name == place {
			return err
		}
		info, err := d.Info()
		if err != nil {
			return err
		}
		rel, _ := within(place, name)
		if d.IsDir() && owned.holds(rel, folderSize) || d.Type().IsRegular() && owned.holds(rel, info.Size()) {
			return nil
		}
		return foreign(target, rel)
	}))
}

func (l *localOutput) create(rel string) (sink, error) {
	name, staged := l.target, l.stage.fresh()
	var earlier fs.FileInfo
	if l.folder {
		name, staged = filepath.Join(name, rel), filepath.Join(staged, rel)
	}
	mode := fs.FileMode(0o666)
	if info, err := os.Stat(filepath.Join(l.stage.place, rel)); err == nil && info.Mode().IsRegular() {
		earlier, mode = info, info.Mode().Perm()
	}
	var file *os.File
	err := l.hook.do("create", name, func() (err error) {
		if path.Dir(rel) != "." {
			if err := os.MkdirAll(filepath.Dir(staged), 0o777); err != nil {
				return err
			}
		}
		file, err = os.OpenFile(staged, os.O_WRONLY|os.O_CREATE|os.O_EXCL, mode)
		return err
	})
	if err != nil {
		return nil, ioError(name, "create", err)
	}
	if earlier != nil {
		inherit(staged, earlier)
	}
	return &diskFile{file: file, name: name, hook: l.hook, pool: l.buffers}, nil
}

func (l *localOutput) commit(files []entry) error {
	if l.folder {
		if err := l.seal(files); err != nil {
			return err
		}
		// The run may have been long, and the swap destroys whatever was put there meanwhile.
		if _, err := checkTarget(l.target, l.stage.place, OutputOptions{Folder: true}); err != nil {
			return err
		}
	}
	if err := l.ctx.Err(); err != nil {
		return err
	}
	return l.publish()
}

// seal writes _SUCCESS, and makes the staged folders' entries durable.
func (l *localOutput) seal(files []entry) error {
	success, err := l.create(successName)
	if err != nil {
		return err
	}
	if err := writeAll(success, encodeManifest(files, "")); err != nil {
		return err
	}
	return ioError(l.target, "sync", filepath.WalkDir(l.stage.fresh(), func(dir string, d fs.DirEntry, err error) error {
		if err != nil || !d.IsDir() {
			return err
		}
		return l.syncFolder(dir)
	}))
}

func (l *localOutput) syncFolder(dir string) error {
	return l.hook.do("sync", l.target, func() error { return syncFolder(dir) })
}

func (l *localOutput) release() { l.stage.remove() }
