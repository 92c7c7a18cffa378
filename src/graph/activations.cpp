#include "graph/activations.h"

#include <algorithm>
#include <array>
#include <cmath>
#include <numbers>

namespace eftrain::graph {
namespace {

using Use = ActivationForm::Use;
using Own = const Activation&;

double logistic(double x) { return 1 / (1 + std::exp(-x)); }
double logistic_slope(double x) { return logistic(x) * logistic(-x); }
double tanh_slope(double x) { return 4 * logistic_slope(2 * x); }
double erf_slope(double x) { return 2 * std::numbers::inv_sqrtpi * std::exp(-x * x); }
double softplus_excess(double x) { return std::log1p(std::exp(-std::abs(x))); }
double softplus(double x) { return std::max(x, 0.0) + softplus_excess(x); }

constexpr double kHalfRoot2 = std::numbers::sqrt2 / 2;
constexpr double kGeluLinear = std::numbers::sqrt2 * std::numbers::inv_sqrtpi;
constexpr double kGeluCubic = kGeluLinear * 0.044715;
double gelu_cubic(double x) { return x * (kGeluLinear + kGeluCubic * x * x); }

/// In the order of Activation::Kind.
constexpr auto kForms = std::to_array<ActivationForm>({
    {"Sigmoid", Use::kPlain, 16, 16, [](Own, double x) { return logistic(x); },
     [](Own, double x) { return logistic_slope(x); }},
    {"Tanh", Use::kPlain, 8, 8, [](Own, double x) { return std::tanh(x); },
     [](Own, double x) { return tanh_slope(x); }},
    {"Erf", Use::kPlain, 4, 4, [](Own, double x) { return std::erf(x); },
     [](Own, double x) { return erf_slope(x); }},
    {"Softplus", Use::kRampPlus, 16, 16, [](Own, double x) { return softplus_excess(x); },
     [](Own, double x) { return x > 0 ? -logistic(-x) : logistic(x); }},
    {"ELU", Use::kRampPlus, 16, 16,
     [](Own elu, double x) { return x > 0 ? 0 : std::expm1(x) * elu.alpha * elu.gain; },
     [](Own elu, double x) { return x > 0 ? 0 : std::exp(x) * elu.alpha * elu.gain; }},
    {"SiLU", Use::kGate, 32, 32, [](Own, double x) { return logistic(x); },
     [](Own, double x) { return logistic_slope(x); }},
    {"HardSwish", Use::kGate, 4, 4, [](Own, double x) { return std::clamp(x / 6 + 0.5, 0.0, 1.0); },
     [](Own, double x) { return std::abs(x) < 3 ? 1.0 / 6 : 0; }},
    {"GELU", Use::kGate, 8, 8, [](Own, double x) { return std::erfc(-x * kHalfRoot2) / 2; },
     [](Own, double x) { return erf_slope(x * kHalfRoot2) * kHalfRoot2 / 2; }},
    {"GELU", Use::kGate, 8, 8, [](Own, double x) { return logistic(2 * gelu_cubic(x)); },
     [](Own, double x) {
       return tanh_slope(gelu_cubic(x)) * (kGeluLinear + 3 * kGeluCubic * x * x) / 2;
     }},
    {"Mish", Use::kGate, 32, 16, [](Own, double x) { return std::tanh(softplus(x)); },
     [](Own, double x) { return tanh_slope(softplus(x)) * logistic(x); }},
});

}  // namespace

const ActivationForm& form_of(const Activation& activation) {
  return kForms.at(static_cast<int>(activation.kind));
}

double value_at(const Activation& activation, double x) {
  const ActivationForm& form = form_of(activation);
  const double bounded = form.bounded(activation, x);
  if (form.use == Use::kGate) return x * bounded;
  return bounded + (form.use == Use::kRampPlus && x > 0 ? activation.gain * x : 0);
}

double slope_at(const Activation& activation, double x) {
  const ActivationForm& form = form_of(activation);
  const double slope = form.bounded_slope(activation, x);
  if (form.use == Use::kGate) return form.bounded(activation, x) + x * slope;
  return slope + (form.use == Use::kRampPlus && x > 0 ? activation.gain : 0);
}

}  // namespace eftrain::graph
