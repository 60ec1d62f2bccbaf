package mem

import (
	"io/fs"
	"math"
	"os"
	"path"
	"strconv"
	"strings"
	"syscall"
)

// The runtime reserves about so many bytes that it never fills, but that count against a limit.
const (
	reservedAddresses = 1280 << 20
	reservedData      = 128 << 20
)

func available() int64 {
	var info syscall.Sysinfo_t
	if syscall.Sysinfo(&info) != nil {
		return 0
	}
	least := uint64(info.Totalram) * uint64(info.Unit) //nolint:unconvert // it has 32 bits on some platforms
	least = min(least, resourceLimit(syscall.RLIMIT_AS, reservedAddresses), resourceLimit(syscall.RLIMIT_DATA, reservedData))
	return int64(min(least, groupLimit(os.DirFS("/"))))
}

// resourceLimit returns a limit less what is reserved, but at least an eighth of it.
func resourceLimit(resource int, reserved uint64) uint64 {
	var limit syscall.Rlimit
	if syscall.Getrlimit(resource, &limit) != nil {
		return math.MaxUint64
	}
	return limit.Cur - min(reserved, limit.Cur/8*7)
}

// groupLimit returns the least limit of the process's control group and those above it.
func groupLimit(root fs.FS) uint64 {
	least := uint64(math.MaxInt64)
	groups, _ := fs.ReadFile(root, "proc/self/cgroup") // without it there is no limit
	for line := range strings.Lines(string(groups)) {
		fields := strings.SplitN(strings.TrimSpace(line), ":", 3)
		if len(fields) < 3 {
			continue
		}
		controllers, group := fields[1], path.Clean("/"+fields[2])
		switch {
		case controllers == "": // version 2
			least = min(least, leastUpToRoot(root, "sys/fs/cgroup", group, "memory.max"))
			// A group that passes memory.high is not killed, but is slowed down almost to a halt.
			least = min(least, leastUpToRoot(root, "sys/fs/cgroup", group, "memory.high"))
		case strings.Contains(controllers, "memory"): // version 1
			least = min(least, leastUpToRoot(root, "sys/fs/cgroup/memory", group, "memory.limit_in_bytes"))
		}
	}
	return least
}

// leastUpToRoot returns the least number in the named file of a group and of those above it.
func leastUpToRoot(root fs.FS, mount, group, name string) uint64 {
	least := uint64(math.MaxInt64)
	for ; ; group = path.Dir(group) {
		text, _ := fs.ReadFile(root, path.Join(mount, group, name)) // without it there is no limit
		if limit, err := strconv.ParseUint(strings.TrimSpace(string(text)), 10, 64); err == nil {
			least = min(least, limit)
		}
		if group == "/" {
			return least
		}
	}
}
