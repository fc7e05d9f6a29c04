using System.Numerics.Tensors;
using Rmpss.Numerics;

namespace Rmpss.Models;

/// <summary>
/// The covariance of a quadratic trend (Scheffé, 1958) plus Matérn 5/2 and 3/2 processes (Rasmussen and Williams, 2006,
/// section 4.2). It depends on two points only through their product and their squares, which keeps its gradients short.
/// </summary>
internal sealed class Kernel(double[] theta)
{
    private readonly double slope = Math.Exp(theta[(int)Hyperparameter.Slope]),
        blending = Math.Exp(theta[(int)Hyperparameter.Blending]),
        bowl = Math.Exp(theta[(int)Hyperparameter.Bowl]),
        hills = Math.Exp(theta[(int)Hyperparameter.Hills]),
        crags = Math.Exp(theta[(int)Hyperparameter.Crags]),
        rate = Math.Sqrt(5) * Math.Exp(-theta[(int)Hyperparameter.Length]);

    /// <summary>The variance of the level that all values share, as a multiple of that of the hills and crags.</summary>
    private static readonly double Level = Knob.Of("level", 1);

    /// <summary>The covariances of one point with several, from its products with them and the squares of all.</summary>
    public Row Between(double[] dots, double square, ReadOnlySpan<double> squares) => new(this, dots, square, squares);

    /// <summary>Covariances with one point, and what their derivatives need.</summary>
    public sealed class Row
    {
        private readonly Kernel kernel;
        private readonly double square;
        private readonly double[] dots, reach, decay;

        public Row(Kernel kernel, double[] dots, double square, ReadOnlySpan<double> squares)
        {
            (this.kernel, this.dots, this.square) = (kernel, dots, square);
            (reach, decay, Values) = (new double[dots.Length], new double[dots.Length], new double[dots.Length]);
            for (var j = 0; j < dots.Length; j++)
            {
                reach[j] = kernel.rate * Math.Sqrt(double.MaxNative(0, square + squares[j] - 2 * dots[j]));
                decay[j] = -double.MinNative(reach[j], 300);
            }

            TensorPrimitives.Exp(decay, decay);
            var (both, third, level) = (kernel.hills + kernel.crags, kernel.hills / 3, Level * (kernel.hills + kernel.crags));
            for (var j = 0; j < dots.Length; j++)
            {
                var (dot, r) = (dots[j], reach[j]);
                Values[j] = level + dot * (kernel.slope + kernel.blending * dot) + kernel.bowl * square * squares[j] + decay[j] * (both + r * (both + third * r));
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
            double slope = 0, blending = 0, bowl = 0, hills = 0, crags = 0, length = 0;
            for (var j = 0; j < dots.Length; j++)
            {
                var (weight, r) = (weights[j], reach[j]);
                slope += weight * dots[j];
                blending += weight * dots[j] * dots[j];
                bowl += weight * squares[j];
                hills += weight * (Level + decay[j] * (1 + r + r * r / 3));
                crags += weight * (Level + decay[j] * (1 + r));
                length += weight * Fall(j) * r * r;
            }

            gradient[(int)Hyperparameter.Slope] += kernel.slope * slope;
            gradient[(int)Hyperparameter.Blending] += kernel.blending * blending;
            gradient[(int)Hyperparameter.Bowl] += kernel.bowl * square * bowl;
            gradient[(int)Hyperparameter.Hills] += kernel.hills * hills;
            gradient[(int)Hyperparameter.Crags] += kernel.crags * crags;
            gradient[(int)Hyperparameter.Length] += length / (kernel.rate * kernel.rate);
        }

        /// <summary>How fast the Matérn terms fall with half of the squared distance.</summary>
        private double Fall(int j) => kernel.rate * kernel.rate * decay[j] * (kernel.hills * (1 + reach[j]) * (1.0 / 3) + kernel.crags);
    }
}
