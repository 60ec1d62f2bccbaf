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

func available() int64 {
	var info syscall.Sysinfo_t
	if syscall.Sysinfo(&info) != nil {
		return 0
	}
	least := uint64(info.Totalram) * uint64(info.Unit) //nolint:unconvert // it has 32 bits on some platforms
	// The runtime reserves addresses that it never fills.
	for resource, reserved := range map[int]uint64{syscall.RLIMIT_AS: 1280 << 20, syscall.RLIMIT_DATA: 128 << 20} {
		if limit := (syscall.Rlimit{}); syscall.Getrlimit(resource, &limit) == nil {
			least = min(least, limit.Cur-min(reserved, limit.Cur/8*7))
		}
	}
	return int64(min(least, groupLimit(os.DirFS("/"))))
}

// groupLimit returns the least limit of the process's control group and those above it.
func groupLimit(root fs.FS) uint64 {
	least := uint64(math.MaxInt64)
	groups, _ := fs.ReadFile(root, "proc/self/cgroup") // without it there is no limit
	for line := range strings.Lines(string(groups)) {
		fields := strings.SplitN(strings.TrimSpace(line), ":", 3)
		if len(fields) < 3 || fields[1] != "" && !strings.Contains(fields[1], "memory") {
			continue
		}
		mount, name := "sys/fs/cgroup", "memory.max"
		if fields[1] != "" { // version 1
			mount, name = "sys/fs/cgroup/memory", "memory.limit_in_bytes"
		}
		for group, last := path.Clean("/"+fields[2]), ""; group != last; group, last = path.Dir(group), group {
			text, _ := fs.ReadFile(root, path.Join(mount, group, name))
			if limit, err := strconv.ParseUint(strings.TrimSpace(string(text)), 10, 64); err == nil {
				least = min(least, limit)
			}
		}
	}
	return least
}
