/** A small database for questions. No name of an owner or a pet, no town and no fee occurs in the schema. */
export const pets = `
  CREATE TABLE owners (id int PRIMARY KEY, name text NOT NULL, town text NOT NULL);
  CREATE TABLE pets (id int PRIMARY KEY, owner_id int NOT NULL REFERENCES owners, name text NOT NULL, age int NOT NULL);
  CREATE TABLE visits (id int PRIMARY KEY, pet_id int NOT NULL REFERENCES pets, fee numeric NOT NULL, day date NOT NULL);
  INSERT INTO owners VALUES (1, 'Quillon', 'Uppsala'), (2, 'Marzena', 'Uppsala'), (3, 'Thaddeus', 'Gdansk');
  INSERT INTO pets VALUES (1, 1, 'Biscotti', 3), (2, 1, 'Wasabi', 0), (3, 2, 'Pumpernickel', 7), (4, 3, 'Zigzag', 5);
  INSERT INTO visits VALUES (1, 1, 4817.25, '2026-01-05'), (2, 3, 9046.5, '2026-02-11');
  ANALYZE`
