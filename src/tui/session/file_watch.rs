//! Notices when files change. It compares their sizes and times, which also works on a network drive.

use std::fs;
use std::path::{Path, PathBuf};
use std::time::{Duration, Instant, SystemTime};

const LOOK_EVERY: Duration = Duration::from_millis(400);

/// The size and the time of a file, or of each file in a folder. It is empty for a file that is not there.
type Stamp = Vec<(u64, Option<SystemTime>)>;

fn stamp_of(path: &Path) -> Stamp {
    let files: Vec<PathBuf> = match fs::read_dir(path) {
        Ok(entries) => entries.flatten().map(|entry| entry.path()).collect(),
        Err(_) => vec![path.to_owned()],
    };
    let mut stamp: Stamp = files.iter().flat_map(fs::metadata).map(|file| (file.len(), file.modified().ok())).collect();
    stamp.sort();
    stamp
}

struct Watched {
    path: PathBuf,
    when_read: Stamp,
    at_last_look: Stamp,
}

pub struct FileWatch {
    files: Vec<Watched>,
    looked: Instant,
}

impl FileWatch {
    /// Make it before the files are read, so that a change during the reading is noticed.
    pub fn new<'a>(paths: impl IntoIterator<Item = &'a Path>) -> FileWatch {
        let watched = |path: &Path| {
            let stamp = stamp_of(path);
            Watched { path: path.to_owned(), when_read: stamp.clone(), at_last_look: stamp }
        };
        FileWatch { files: paths.into_iter().map(watched).collect(), looked: Instant::now() }
    }

    /// The view has written this file itself.
    pub fn ignore_change_of(&mut self, path: &Path) {
        let is_same = |file: &&mut Watched| fs::canonicalize(&file.path).ok() == fs::canonicalize(path).ok();
        self.files.iter_mut().filter(is_same).for_each(|file| file.when_read = stamp_of(path));
    }

    pub fn time_to_next_look(&self) -> Duration {
        LOOK_EVERY.saturating_sub(self.looked.elapsed())
    }

    /// True once for each change, when the files have stayed the same from one look to the next. A file that is
    /// still being written is so left alone.
    pub fn has_changed(&mut self) -> bool {
        if !self.time_to_next_look().is_zero() {
            return false;
        }
        self.looked = Instant::now();
        let mut is_steady = true;
        for file in &mut self.files {
            let stamp = stamp_of(&file.path);
            is_steady &= stamp == file.at_last_look;
            file.at_last_look = stamp;
        }
        let has_changed = is_steady && self.files.iter().any(|file| file.at_last_look != file.when_read);
        if has_changed {
            self.files.iter_mut().for_each(|file| file.when_read = file.at_last_look.clone());
        }
        has_changed
    }
}
