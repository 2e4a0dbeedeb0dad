//! Writing files so that no input is overwritten and no half-written output is left.

use std::fs;
use std::io::{BufWriter, Write};
use std::path::{Path, PathBuf};
use std::sync::{Mutex, MutexGuard, PoisonError};

use tempfile::NamedTempFile;

use crate::error::{Error, Result};
use crate::interrupt::prepare_to_clean_up;

/// The temporary files that exist now. Each is made and listed under this lock, so an interrupt misses none.
static TEMPORARY_FILES: Mutex<Vec<PathBuf>> = Mutex::new(Vec::new());

fn temporary_files() -> MutexGuard<'static, Vec<PathBuf>> {
    TEMPORARY_FILES.lock().unwrap_or_else(PoisonError::into_inner)
}

/// Removes every temporary file, and calls `exit` before another can be made.
pub fn remove_temporary_files_and(exit: impl FnOnce()) {
    let files = temporary_files();
    for path in files.iter() {
        // The process is about to end, and has no better way to remove it.
        let _ = fs::remove_file(path);
    }
    exit();
}

/// Keeps a path on the list of temporary files.
struct Listing(PathBuf);

impl Drop for Listing {
    fn drop(&mut self) {
        temporary_files().retain(|path| *path != self.0);
    }
}

/// A file that is removed when it is dropped, and also when the program is interrupted.
pub struct TemporaryFile {
    pub file: NamedTempFile,
    _listing: Listing,
}

impl TemporaryFile {
    /// In the system's folder for such files, readable by this user only.
    pub fn new() -> Result<TemporaryFile> {
        TemporaryFile::listed(NamedTempFile::new)
    }

    /// As [`TemporaryFile::new`], with a name that ends in `suffix`.
    pub fn ending_in(suffix: &str) -> Result<TemporaryFile> {
        TemporaryFile::listed(|| tempfile::Builder::new().prefix("busglow-").suffix(suffix).tempfile())
    }

    /// Opened the ordinary way, so that it gets the user's usual permissions.
    fn in_folder(folder: &Path) -> Result<TemporaryFile> {
        // This error is plainer than the one that names the temporary file.
        fs::metadata(folder)?;
        TemporaryFile::listed(|| {
            tempfile::Builder::new().prefix(".busglow-").make_in(folder, |name| fs::File::create_new(name))
        })
    }

    fn listed(create: impl FnOnce() -> std::io::Result<NamedTempFile>) -> Result<TemporaryFile> {
        prepare_to_clean_up();
        let mut files = temporary_files();
        let file = create()?;
        files.push(file.path().to_owned());
        Ok(TemporaryFile { _listing: Listing(file.path().to_owned()), file })
    }
}

/// Refuses a `path` that is among `inputs`, where `-` is stdin, or that is no regular file.
pub fn ensure_writable(path: &Path, inputs: &[&Path]) -> Result<()> {
    let Ok(target) = fs::canonicalize(path) else { return Ok(()) };
    let real = |input: &Path| fs::canonicalize(if input == Path::new("-") { Path::new("/dev/stdin") } else { input });
    let refusal = if inputs.iter().any(|input| real(input).is_ok_and(|input| input == target)) {
        Error::new("this file is an input, and busglow never overwrites one").help("give -o another name")
    } else if !target.is_file() {
        Error::new("this is not a regular file").help("give -o the name of a file")
    } else {
        return Ok(());
    };
    Err(refusal.in_file(path.display()))
}

/// Refuses a `path` in a folder that is missing or takes no new files.
pub fn ensure_creatable(path: &Path) -> Result<()> {
    TemporaryFile::in_folder(folder_of(path)).map(drop).map_err(|error| error.in_file(path.display()))
}

fn folder_of(path: &Path) -> &Path {
    path.parent().filter(|folder| !folder.as_os_str().is_empty()).unwrap_or(Path::new("."))
}

/// Lets `write` fill a temporary file beside `path`, then moves it into place. Refuses a `path` among `inputs`.
pub fn write_atomically(
    path: &Path,
    inputs: &[&Path],
    write: impl FnOnce(&mut BufWriter<&fs::File>) -> Result<()>,
) -> Result<()> {
    ensure_writable(path, inputs)?;
    let attempt = || -> Result<()> {
        let temporary = TemporaryFile::in_folder(folder_of(path))?;
        let mut writer = BufWriter::new(temporary.file.as_file());
        write(&mut writer)?;
        writer.flush()?;
        drop(writer);
        temporary.file.persist(path).map_err(|failure| failure.error)?;
        Ok(())
    };
    attempt().map_err(|error| error.in_file(path.display()))
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn an_input_or_a_failed_write_leaves_the_file_alone() {
        let folder = tempfile::tempdir().unwrap();
        let path = folder.path().join("a");
        write_atomically(&path, &[], |out| Ok(out.write_all(b"old")?)).unwrap();
        assert!(write_atomically(&path, &[&folder.path().join("./a")], |_| Ok(())).is_err());
        assert!(write_atomically(&path, &[], |_| Err(Error::new("no"))).is_err());
        assert_eq!(fs::read(&path).unwrap(), b"old");
        assert_eq!(fs::read_dir(folder.path()).unwrap().count(), 1);
    }
}
