/// The vector unit takes a row a quarter at a time. Four quarters are also the adder's latency,
/// so a running sum comes out just when its next term goes in.
package ef_vector_pkg;
  import ef_isa_pkg::*;
  import ef_config_pkg::*;
  import ef_pkg::*;

  localparam int Quarters = AddLatency;
  localparam int VectorLanes = (Lanes + Quarters - 1) / Quarters;

  /// A lane's pipeline, in cycles from its operands.
  localparam int ProductStage = 1 + MultiplyLatency;
  localparam int SumStage = ProductStage + AddLatency;
  localparam int ResultStage = VectorLaneLatency;
  /// Two cycles before the result, so that the two rows take turns on the write bus.
  localparam int FactorSumStage = ResultStage - 2;

  localparam int ChannelMapLatency = 1 + MultiplyLatency + AddLatency;

  function automatic logic has_channel_values(function_e func);
    return func >= FunctionMix;
  endfunction

  function automatic logic makes_two_sums(function_e func);
    return func >= FunctionMoments;
  endfunction

  /// One tap of one pixel.
  typedef struct packed {
    logic valid;
    /// It only brings a block's per-channel values, and does not reach the lanes.
    logic opens_block;
    /// Not padding.
    logic has_term;
    logic first_tap;
    logic last_tap;
    logic last_of_instruction;
    /// For GradientSums, the tap's offset from c.
    row_address_t tap_number;
    /// The result's offset from the target.
    row_address_t pixel;
  } term_t;

  typedef struct packed {
    term_t term;
    logic [1:0] quarter;
  } lane_control_t;

  /// One piece of the curve: c0 + t * (c1 + t * (c2 + t * c3)).
  typedef struct packed {
    logic signed [CurveBits3-1:0] c3;
    logic signed [CurveBits2-1:0] c2;
    logic signed [CurveBits1-1:0] c1;
    logic signed [CurveBits0-1:0] c0;
  } curve_piece_t;

  typedef logic [$clog2(CurvePieces)-1:0] curve_index_t;

  typedef struct packed {
    logic valid;
    curve_index_t index;
    curve_piece_t piece;
  } curve_write_t;
endpackage
