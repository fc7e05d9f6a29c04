using System.Numerics.Tensors;

namespace Rmpss.Models;

/// <summary>
/// The covariance of a quadratic trend (Scheffé, 1958) plus Matérn 5/2 and 3/2 processes (Rasmussen and Williams, 2006,
/// section 4.2). For r = √5 |a − b| / length,
/// k(a, b) = 1 + slope a·b + blending (a·b)² + bowl |a|² |b|² + (matern52 (1 + r + r²/3) + matern32 (1 + r)) e^−r.
/// It depends on the points only through a·b, |a|² and |b|², which keeps its gradients short.
/// </summary>
internal sealed class Kernel(double[] theta)
{
    /// <summary>
    /// The variance of the trend's slopes follows the amplitude, but never falls below the least. They are taken at the best
    /// point so far, where they seem to be zero, so a free fit would make the process certain that no step can gain. Tuned.
    /// </summary>
    private const double Slope = 0.16,
        LeastSlope = 0.02;

    /// <summary>The variance of the level that all values share.</summary>
    private const double Level = 1;

    /// <summary>Decay past this many lengths is nothing, and would be slow to compute.</summary>
    private const double MostReach = 300;

    private readonly double slope = LeastSlope + (Slope - LeastSlope) * Math.Exp(theta[(int)Hyperparameter.Amplitude]),
        blending = VarianceOf(Hyperparameter.Blending, theta),
        bowl = VarianceOf(Hyperparameter.Bowl, theta),
        matern52 = VarianceOf(Hyperparameter.Matern52, theta),
        matern32 = VarianceOf(Hyperparameter.Matern32, theta),
        rate = Math.Sqrt(5) * Math.Exp(-theta[(int)Hyperparameter.Length]);

    /// <summary>The covariances of one point with several, from its products with them and the squares of all.</summary>
    public Row Between(double[] dots, double square, ReadOnlySpan<double> squares) => new(this, dots, square, squares);

    private static double VarianceOf(Hyperparameter term, double[] theta) =>
        Math.Exp(theta[(int)term] + theta[(int)Hyperparameter.Amplitude]);

    /// <summary>Covariances with one point, and what their derivatives need.</summary>
    public sealed class Row
    {
        private readonly Kernel kernel;
        private readonly double square;
        private readonly double[] dots,
            reach,
            decay;

        public Row(Kernel kernel, double[] dots, double square, ReadOnlySpan<double> squares)
        {
            this.kernel = kernel;
            this.dots = dots;
            this.square = square;
            reach = new double[dots.Length];
            decay = new double[dots.Length];
            Values = new double[dots.Length];
            for (var j = 0; j < dots.Length; j++)
            {
                reach[j] = kernel.rate * Math.Sqrt(double.MaxNative(0, square + squares[j] - 2 * dots[j]));
                decay[j] = -double.MinNative(reach[j], MostReach);
            }

            TensorPrimitives.Exp(decay, decay);

            var (both, third) = (kernel.matern52 + kernel.matern32, kernel.matern52 / 3);
            for (var j = 0; j < dots.Length; j++)
            {
                var (dot, r) = (dots[j], reach[j]);
                Values[j] =
                    Level
                    + dot * (kernel.slope + kernel.blending * dot)
                    + kernel.bowl * square * squares[j]
                    + decay[j] * (both + r * (both + third * r));
            }
        }

        public double[] Values { get; }

        /// <summary>The derivative by the product of the points.</summary>
        public double ByDot(int j) => kernel.slope + 2 * kernel.blending * dots[j] + Fall(j);

        /// <summary>The derivative by the square of either point, given that of the other.</summary>
        public double BySquare(int j, double other) => kernel.bowl * other - Fall(j) / 2;

        /// <summary>Adds the derivatives by the hyperparameters of a weighted sum of the covariances.</summary>
        public void AddGradient(ReadOnlySpan<double> weights, ReadOnlySpan<double> squares, double[] gradient)
        {
            double slope = 0,
                blending = 0,
                bowl = 0,
                matern52 = 0,
                matern32 = 0,
                length = 0;
            for (var j = 0; j < dots.Length; j++)
            {
                var (weight, r) = (weights[j], reach[j]);
                slope += weight * dots[j];
                blending += weight * dots[j] * dots[j];
                bowl += weight * squares[j];
                matern52 += weight * decay[j] * (1 + r + r * r / 3);
                matern32 += weight * decay[j] * (1 + r);
                length += weight * Fall(j) * r * r;
            }

            Add(Hyperparameter.Blending, kernel.blending * blending);
            Add(Hyperparameter.Bowl, kernel.bowl * square * bowl);
            Add(Hyperparameter.Matern52, kernel.matern52 * matern52);
            Add(Hyperparameter.Matern32, kernel.matern32 * matern32);
            gradient[(int)Hyperparameter.Amplitude] += (kernel.slope - LeastSlope) * slope;
            gradient[(int)Hyperparameter.Length] += length / (kernel.rate * kernel.rate);

            void Add(Hyperparameter term, double derivative)
            {
                gradient[(int)term] += derivative;
                gradient[(int)Hyperparameter.Amplitude] += derivative;
            }
        }

        /// <summary>How fast the Matérn terms fall with half of the squared distance.</summary>
        private double Fall(int j) =>
            kernel.rate * kernel.rate * decay[j] * (kernel.matern52 * (1 + reach[j]) * (1.0 / 3) + kernel.matern32);
    }
}
