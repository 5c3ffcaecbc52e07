package main

import (
	"os"
	"runtime"
	"runtime/debug"

	"github.com/KimMachineGun/automemlimit/memlimit"
)

// defaultMemory returns 60% of the container's memory, or of the machine's if that is less.
func defaultMemory() int64 {
	total, err := memlimit.FromSystem()
	if err != nil || total == 0 {
		total = 4 << 30
	}
	if limit, err := memlimit.FromCgroup(); err == nil && limit > 0 {
		total = min(total, limit)
	}
	return int64(total / 10 * 6)
}

// tuneRuntime holds the process to its cores and its memory, unless the environment has its own say.
func tuneRuntime(workers int, memory int64) {
	if workers < runtime.GOMAXPROCS(0) {
		runtime.GOMAXPROCS(workers)
	}
	if os.Getenv("GOMEMLIMIT") == "" {
		debug.SetMemoryLimit(max(memory/10*9, 128<<20))
	}
	// The heap is mostly large slices with no pointers, so a collection costs next to nothing.
	if os.Getenv("GOGC") == "" {
		debug.SetGCPercent(50)
	}
}
