/**
 * Every reading of a document is a revision, and a chunk's id is its revision and its position in one number.
 * A revision is written in steps while searches pass over it, and goes live by one update of its document.
 */
export const POSITION_BITS = 20;
const POSITIONS = 2 ** POSITION_BITS;

export function chunkId(revision: number, position: number): number {
  return revision * POSITIONS + position;
}

export function revisionOf(id: number): number {
  return Math.floor(id / POSITIONS);
}

export function positionOf(id: number): number {
  return id % POSITIONS;
}

/** A chunk's id in search results, and how well it matched: from 0 to 1. */
export interface Hit {
  id: number;
  score: number;
}

/**
 * Each step of indexing adds a segment to the full-text index, and every level of merging writes its words again.
 * Merging 16 at a time, not the default 4, halves the levels.
 */
export const SCHEMA = [
  `create table documents (
    id text primary key,
    filename text not null,
    size integer not null,
    status text not null,
    upload text not null,
    revision integer not null unique,
    drafted_chunks integer not null default 0,
    drafted_terms integer not null default 0,
    progress real not null default 0,
    starts integer not null default 0,
    failures integer not null default 0,
    error text,
    warning text,
    format text,
    encoding text,
    live_upload text,
    live_revision integer unique,
    chunk_count integer not null default 0,
    term_count integer not null default 0,
    unannounced integer not null default 0,
    created_by text,
    created_by_key text,
    created_at integer not null,
    updated_at integer not null
  );
  create index documents_status on documents (status, id);
  create index documents_filename on documents (filename, id);
  create index documents_queue on documents (size >> 20, revision) where status = 'processing';
  create index documents_drafts on documents (revision) where drafted_chunks > 0;
  create index documents_unannounced on documents (id) where unannounced = 1;

  create table totals (documents integer, chunks integer, terms integer, revisions integer, stale integer);
  insert into totals values (0, 0, 0, 0, 0);

  create table fields (name text, value, revision integer, primary key (name, value, revision)) without rowid;
  create table texts (file text primary key, bytes blob not null);
  create table chunks (id integer primary key, content text not null, heading text, section text, page integer);
  create virtual table keywords using fts5 (title, body, content = '', contentless_delete = 1, tokenize = 'ascii');
  insert into keywords (keywords, rank) values ('automerge', 16), ('crisismerge', 64);
  create table vectors (id integer primary key, block integer not null, bytes blob not null);
  create table sketches (block integer primary key, space text not null, count integer not null, bytes blob not null);
  create index sketches_space on sketches (space, count);

  create table dead_revisions (revision integer primary key);
  create table dead_files (file text primary key, due integer not null) without rowid;
  create index dead_files_due on dead_files (due);`,
];
