//! `-R`: the order of the MD5 of a salt and the key.

use std::borrow::Cow;
use std::cmp::Ordering;
use std::hash::{BuildHasher, RandomState};

use md5::{Digest, Md5};
use pipebox::sys::collate;
use pipebox::sys::locale::Locale;

pub fn fresh_salt() -> [u8; 16] {
    let random = RandomState::new();
    (u128::from(random.hash_one(0)) << 64 | u128::from(random.hash_one(1))).to_ne_bytes()
}

/// The salted hash of keys.
pub struct Shuffler {
    salt: [u8; 16],
    /// Set if keys are first put into the form that collates, so that equal ones get equal hashes.
    locale: Option<Locale>,
}

impl Shuffler {
    pub fn new(salt: [u8; 16], locale: Locale) -> Self {
        Self { salt, locale: collate::named_locale(locale).map(|_| locale) }
    }

    pub fn hash(&self, key: &[u8]) -> u128 {
        u128::from_be_bytes(
            Md5::new_with_prefix(self.salt).chain_update(self.transformed(key)).finalize().into(),
        )
    }

    pub fn compare(&self, one: &[u8], other: &[u8]) -> Ordering {
        self.hash(one)
            .cmp(&self.hash(other))
            .then_with(|| self.transformed(one).cmp(&self.transformed(other)))
    }

    fn transformed<'key>(&self, key: &'key [u8]) -> Cow<'key, [u8]> {
        let Some(locale) = self.locale else { return key.into() };
        key.split_inclusive(|&byte| byte == 0).flat_map(|piece| collate::strxfrm(locale, piece)).collect()
    }
}
