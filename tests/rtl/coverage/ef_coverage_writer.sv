/// Leaves a simulator's counts in the working folder when it is destroyed, each in a file of its own.
module ef_coverage_writer;
  // A module without state would get no instance.
  logic kept /*verilator public_flat_rd*/;

`systemc_imp_header
#include <chrono>
#include <string>
`systemc_dtor
  const auto now = std::chrono::steady_clock::now().time_since_epoch().count();
  vlSymsp->_vm_contextp__->coveragep()->write((std::to_string(now) + ".dat").c_str());
`verilog
endmodule

bind eftrain_top ef_coverage_writer u_coverage_writer ();
