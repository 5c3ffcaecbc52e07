//go:build unix

package store

import (
	"errors"
	"io/fs"
	"os"
	"syscall"

	"golang.org/x/sys/unix"
)

func openUnlinked(dir string) (*os.File, error) {
	file, err := os.CreateTemp(dir, ".chainbatch-*")
	if err != nil {
		return nil, err
	}
	if err := os.Remove(file.Name()); err != nil {
		_ = file.Close()
		return nil, err
	}
	return file, nil
}

// tryLock takes a lock that ends with the file or the process. It is false if someone else holds it.
func tryLock(file *os.File) (bool, error) {
	err := unix.Flock(int(file.Fd()), unix.LOCK_EX|unix.LOCK_NB)
	if errors.Is(err, unix.EWOULDBLOCK) {
		return false, nil
	}
	return err == nil, err
}

func checkWritable(path string) error { return unix.Access(path, unix.W_OK) }

// inherit gives path the owner, group and permissions of what it will replace, as far as the user's
// rights and the file system allow.
func inherit(path string, earlier fs.FileInfo) {
	if stat, ok := earlier.Sys().(*syscall.Stat_t); ok && os.Chown(path, int(stat.Uid), int(stat.Gid)) != nil {
		_ = os.Chown(path, -1, int(stat.Gid))
	}
	keep := fs.ModePerm
	if earlier.IsDir() {
		keep |= fs.ModeSetgid | fs.ModeSticky
	}
	_ = os.Chmod(path, earlier.Mode()&keep)
}

// syncFolder makes a folder's entries durable, unless it is write-only or its file system cannot.
func syncFolder(dir string) error {
	file, err := os.Open(dir)
	if err == nil {
		err = file.Sync()
		_ = file.Close()
	}
	if errors.Is(err, fs.ErrPermission) || errors.Is(err, unix.EINVAL) || errors.Is(err, errors.ErrUnsupported) {
		return nil
	}
	return err
}
