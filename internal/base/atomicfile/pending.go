package atomicfile

import (
	"os"
	"sync"
)

// pending has the temporary files that exist, by name. Its lock is held while one is
// created, and while one replaces its target.
var pending = struct {
	sync.Mutex
	files map[string]*os.File
}{files: map[string]*os.File{}}

// create opens a new temporary file.
func create(name string) (*os.File, error) {
	pending.Lock()
	defer pending.Unlock()
	f, err := os.OpenFile(name, os.O_WRONLY|os.O_CREATE|os.O_EXCL, 0o666)
	if err == nil {
		pending.files[name] = f
	}
	return f, err
}

// release has dispose rename or remove a temporary file, with no Abandon in between.
func release(name string, dispose func(name string) error) error {
	pending.Lock()
	defer pending.Unlock()
	delete(pending.files, name)
	return dispose(name)
}

// Abandon removes the temporary files of a process that is about to end. It waits for a file
// that is replacing its target. Every Write and Check blocks for ever after it.
func Abandon() {
	pending.Lock()
	for name, f := range pending.files {
		// Nothing more can be done if these fail. Windows removes no file that is open.
		_ = f.Close()
		_ = os.Remove(name)
	}
}
