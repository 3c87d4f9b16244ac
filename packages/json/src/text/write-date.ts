const DAY = 86_400_000;
const YEAR_10000 = 253_402_300_800_000;

const digit = (value: number, place: number): number => 48 + (((value / place) | 0) % 10);

/** What `toISOString` gives for a valid time. That method takes longer than all the rest of a typical model. */
export function isoText(time: number): string {
  if (time < 0 || time >= YEAR_10000) return new Date(time).toISOString();
  const days = Math.floor(time / DAY) | 0;
  const ms = (time - days * DAY) | 0;
  const hour = (ms / 3_600_000) | 0;
  const minute = ((ms / 60_000) | 0) % 60;
  const second = ((ms / 1000) | 0) % 60;

  // Counted from 1 March of the year 0, the calendar repeats every 146,097 days and the leap day ends its year.
  const quarterDays = 4 * (days + 719_468) + 3;
  const century = (quarterDays / 146_097) | 0;
  const inCentury = (quarterDays % 146_097) | 3;
  const dayOfYear = (inCentury % 1461) >> 2;
  const fromMarch = ((5 * dayOfYear + 2) / 153) | 0;
  const day = dayOfYear - (((153 * fromMarch + 2) / 5) | 0) + 1;
  const month = fromMarch < 10 ? fromMarch + 3 : fromMarch - 9;
  const year = century * 100 + ((inCentury / 1461) | 0) + (fromMarch < 10 ? 0 : 1);

  // biome-ignore format: one line for each part of the text
  return String.fromCharCode(
    digit(year, 1000), digit(year, 100), digit(year, 10), digit(year, 1), 0x2d,
    digit(month, 10), digit(month, 1), 0x2d,
    digit(day, 10), digit(day, 1), 0x54,
    digit(hour, 10), digit(hour, 1), 0x3a,
    digit(minute, 10), digit(minute, 1), 0x3a,
    digit(second, 10), digit(second, 1), 0x2e,
    digit(ms, 100), digit(ms, 10), digit(ms, 1), 0x5a,
  );
}
