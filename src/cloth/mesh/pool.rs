//! Records that keep their numbers while others come and go.

use std::ops::{Index, IndexMut};

use serde::{Deserialize, Serialize};

#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
pub(in crate::cloth) struct Pool<T> {
    items: Vec<T>,
    is_used: Vec<bool>,
    free: Vec<u32>,
}

impl<T> Pool<T> {
    pub fn new(items: Vec<T>) -> Self {
        Self { is_used: vec![true; items.len()], items, free: vec![] }
    }

    pub fn insert(&mut self, item: T) -> u32 {
        let Some(number) = self.free.pop() else {
            self.items.push(item);
            self.is_used.push(true);
            return self.items.len() as u32 - 1;
        };
        (self[number], self.is_used[number as usize]) = (item, true);
        number
    }

    pub fn remove(&mut self, number: u32) {
        self.is_used[number as usize] = false;
        self.free.push(number);
    }

    pub fn contains(&self, number: u32) -> bool {
        self.is_used[number as usize]
    }

    pub fn len(&self) -> usize {
        self.items.len() - self.free.len()
    }

    /// Above every number in use.
    pub fn bound(&self) -> usize {
        self.items.len()
    }

    pub fn iter(&self) -> impl Iterator<Item = (u32, &T)> {
        (0..).zip(&self.items).filter(|&(number, _)| self.contains(number))
    }
}

impl<T> Index<u32> for Pool<T> {
    type Output = T;

    fn index(&self, number: u32) -> &T {
        &self.items[number as usize]
    }
}

impl<T> IndexMut<u32> for Pool<T> {
    fn index_mut(&mut self, number: u32) -> &mut T {
        &mut self.items[number as usize]
    }
}
