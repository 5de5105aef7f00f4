/** Products and their prices, by category. */
export const range: Record<string, Record<string, number>> = {
  Coffee: {
    'House Blend': 11.5,
    'Ethiopia Guji': 16,
    'Colombia Huila': 14.5,
    'Sumatra Dark': 13,
    'Swiss Water Decaf': 12.5,
  },
  Tea: { 'Earl Grey': 7.5, Sencha: 9, 'Masala Chai': 8, Rooibos: 6.5, 'Ceremonial Matcha': 27 },
  Brewers: {
    'French Press': 34,
    'Ceramic Dripper': 24,
    'Moka Pot': 29,
    'Cold Brew Jug': 32,
    'Lever Espresso Machine': 640,
  },
  Grinders: { 'Travel Grinder': 45, 'Steel Hand Grinder': 119, 'Electric Burr Grinder': 229 },
  Kettles: { 'Gooseneck Kettle': 69, 'Stovetop Kettle': 39, 'Cast Iron Teapot': 58 },
  Accessories: {
    'Paper Filters': 5.5,
    'Digital Scale': 42,
    'Milk Pitcher': 16,
    'Stoneware Mug': 18,
    'Vacuum Flask': 31,
  },
}

/** The larger markets first. */
export const markets = [
  {
    country: 'Germany',
    cities: ['Berlin', 'Hamburg', 'München'],
    given: ['Lena', 'Jonas', 'Marie', 'Felix', 'Hanna'],
    family: ['Müller', 'Schneider', 'Becker', 'Wagner', 'Koch'],
  },
  {
    country: 'United States',
    cities: ['New York', 'Seattle', 'Austin'],
    given: ['Maya', 'Ethan', 'Grace', 'Marcus', 'Zoe'],
    family: ['Johnson', 'Rivera', 'Nguyen', 'Miller', 'Carter'],
  },
  {
    country: 'United Kingdom',
    cities: ['London', 'Leeds', 'Glasgow'],
    given: ['Amelia', 'Oliver', 'Priya', 'Callum'],
    family: ['Taylor', "O'Brien", 'Patel', 'Hughes'],
  },
  {
    country: 'France',
    cities: ['Paris', 'Lyon', 'Nantes'],
    given: ['Camille', 'Hugo', 'Inès', 'Louis'],
    family: ['Martin', 'Dubois', 'Lefèvre', 'Moreau'],
  },
  {
    country: 'Sweden',
    cities: ['Stockholm', 'Göteborg'],
    given: ['Elsa', 'Oskar', 'Freja', 'Nils'],
    family: ['Lindqvist', 'Berg', 'Åkesson', 'Holm'],
  },
  {
    country: 'Japan',
    cities: ['Tokyo', 'Osaka'],
    given: ['Yui', 'Haruto', 'Sakura', 'Ren'],
    family: ['Sato', 'Tanaka', 'Kobayashi', 'Ito'],
  },
  {
    country: 'Brazil',
    cities: ['São Paulo', 'Recife'],
    given: ['Ana', 'João', 'Beatriz', 'Rafael'],
    family: ['Silva', 'Oliveira', 'Costa', 'Almeida'],
  },
  {
    country: 'Canada',
    cities: ['Toronto', 'Montréal'],
    given: ['Chloe', 'Liam', 'Avery', 'Noah'],
    family: ['Tremblay', 'Wong', 'Campbell', 'Singh'],
  },
]
