-- SPDX-License-Identifier: GPL-2.0-only
--
-- The table that is scanned, and the totals by which each scan is checked.
-- Quarters add up exactly.

CREATE TABLE items (id INTEGER PRIMARY KEY, name TEXT, score REAL);

INSERT INTO items
SELECT value, 'item ' || value, value % 1000 + 0.25 FROM generate_series(1, 1000000);

CREATE TABLE totals AS
SELECT count(*), sum(id), sum(length(name) + unicode(substr(name, -1))), sum(score) FROM items;
