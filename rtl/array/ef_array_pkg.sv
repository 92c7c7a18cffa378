/// What flows between the array's cells.
package ef_array_pkg;
  import ef_pkg::*;

  /// An operand passes each cell twice: its exponent first, to find the largest product, and T
  /// cycles later the whole of it.
  typedef struct packed {
    logic [7:0]   early_exponent;
    logic [7:0]   late_exponent;
    significand_t significand;
  } cell_operand_t;

  /// When each part of the held operand is on its column's bus.
  typedef struct packed {
    logic early_exponent;
    logic late_exponent;
    logic significand;
  } cell_load_t;

  /// Cycles from an operand's early exponent to its significand, less T.
  localparam int StreamedSignificandLag = 2;
  localparam int HeldSignificandLag = 3;
  /// From a column's first held exponent to its last held significand.
  localparam int ColumnLoadCycles = 2 * ef_config_pkg::Lanes + HeldSignificandLag;

  /// What to do with the row that comes out of the array.
  typedef struct packed {
    logic valid;
    logic overwrite;
    /// The instruction is finished when this tag has passed.
    logic done;
    row_address_t row;
  } sum_tag_t;
endpackage
