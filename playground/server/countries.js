import { getCountryDataList } from 'countries-list';

const countries = getCountryDataList().map(({ name, capital }) => ({ name, capital }));

/** The countries whose names hold `query`, those that hold it earliest first. */
export function findCountries(query) {
  const position = ({ name }) => name.toLowerCase().indexOf(query.toLowerCase());
  return countries
    .filter((country) => position(country) >= 0)
    .sort((a, b) => position(a) - position(b) || a.name.localeCompare(b.name, 'en'));
}
