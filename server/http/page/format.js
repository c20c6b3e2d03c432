"use strict";
// Numbers as people read them.

/** @param {number} value */
function threeDigits(value) {
  return String(Number(value.toPrecision(3)));
}

/**
 * @param {number} value
 * @param {number} base
 * @param {string[]} units
 */
function scaled(value, base, units) {
  let unit = 0;
  for (; value >= base - 0.5 && unit < units.length - 1; unit++) value /= base;
  return (value >= 1000 ? value.toFixed(0) : threeDigits(value)) + units[unit];
}

/** @param {number} count */
const shortCount = (count) => scaled(count, 1000, ["", "k", "M", "G"]);

/** @param {number} count */
const fullCount = (count) => count.toLocaleString("en-US");

/** @param {number} bytes */
const byteSize = (bytes) => scaled(bytes, 1024, [" B", " KiB", " MiB", " GiB", " TiB"]);

/** @param {number} seconds */
const shortTime = (seconds) => scaled(seconds * 1e6, 1000, [" µs", " ms", " s"]);

/** @param {number} seconds */
function longTime(seconds) {
  const minutes = Math.floor(seconds / 60);
  const hours = Math.floor(minutes / 60);
  if (minutes === 0) return `${Math.floor(seconds)} s`;
  if (hours === 0) return `${minutes} min`;
  return hours < 24 ? `${hours} h ${minutes % 60} min` : `${Math.floor(hours / 24)} d ${hours % 24} h`;
}

/**
 * @param {number} count
 * @param {string} noun
 */
const counted = (count, noun) => `${fullCount(count)} ${noun}${count === 1 ? "" : "s"}`;
