/// What the checks share.
package ef_checks_pkg;
  /// False from power-on until the first reset is over, and during each halt. Until then the
  /// registers hold noise, and most modules have no reset by which to tell.
  logic units_run = 1'b0;
endpackage
