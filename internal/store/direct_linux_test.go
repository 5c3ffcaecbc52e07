package store

import (
	"os"
	"syscall"
	"testing"

	"golang.org/x/sys/unix"

	"chainbatch/internal/fail"
)

func TestDirectWrites(t *testing.T) {
	inFolder(t, nil)
	data := noise(2*bufferSize + 5)
	for _, refuse := range []bool{false, true} {
		file, err := os.Create("out")
		must(t, err)
		if setDirect(file, true) != nil {
			must(t, file.Close())
			t.Skip("this file system has no O_DIRECT")
		}
		must(t, setDirect(file, false))
		direct := 0
		must(t, writeAll(&diskFile{file: file, name: "out", pool: newBufferPool(), hook: func(op, _ string) error {
			if flags, _ := unix.FcntlInt(file.Fd(), unix.F_GETFL, 0); op == "write" && flags&unix.O_DIRECT != 0 {
				if direct++; refuse {
					return syscall.EINVAL
				}
			}
			return nil
		}}, []byte(data)))
		wantTree(t, snapshot(t), tree{"out": data})
		if want := map[bool]int{false: 2, true: 1}[refuse]; direct != want {
			t.Errorf("refused: %v: %d direct writes, want %d", refuse, direct, want)
		}
	}
}

func TestMountPointIsRefused(t *testing.T) {
	if !isMountPoint("/") {
		t.Skip("this kernel does not report mount points")
	}
	if isMountPoint(t.TempDir()) {
		t.Error("a new folder counts as a mount point")
	}
	_, err := checkTarget("/", "/", OutputOptions{Folder: true})
	wantError(t, err, fail.Usage, "mount point")
}
