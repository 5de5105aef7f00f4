-- The database of the compose file's `sample` profile, and a role that can only read it.
CREATE TABLE authors (id int PRIMARY KEY, name text NOT NULL, country text NOT NULL);
CREATE TABLE books (id int PRIMARY KEY, author_id int NOT NULL REFERENCES authors, title text NOT NULL, year int NOT NULL);
CREATE TABLE loans (id int PRIMARY KEY, book_id int NOT NULL REFERENCES books, lent_on date NOT NULL);

INSERT INTO authors VALUES (1, 'Jane Austen', 'England'), (2, 'Jules Verne', 'France'), (3, 'Selma Lagerlöf', 'Sweden');
INSERT INTO books VALUES
  (1, 1, 'Emma', 1815),
  (2, 1, 'Persuasion', 1817),
  (3, 2, 'Around the World in Eighty Days', 1872),
  (4, 2, 'The Mysterious Island', 1875),
  (5, 3, 'Jerusalem', 1901);
INSERT INTO loans SELECT n, 1 + n * n % 11 % 5, current_date - n FROM generate_series(1, 365) n;
ANALYZE;

CREATE ROLE reader LOGIN PASSWORD 'reader';
GRANT SELECT ON ALL TABLES IN SCHEMA public TO reader;
