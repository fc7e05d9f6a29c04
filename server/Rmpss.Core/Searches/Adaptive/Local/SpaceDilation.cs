using System.Numerics.Tensors;
using Rmpss.Numerics;

namespace Rmpss.Searches.Adaptive.Local;

/// <summary>
/// Space dilation, as in the r-algorithm of Shor (1985): distances grow across each kink that is met, so that the
/// shortest step tends to run along the kinks. A step is B u, and its length is that of u.
/// </summary>
/// <remarks>Departs by serving as the metric of a bundle method, and not to scale subgradient steps.</remarks>
internal sealed class SpaceDilation(int size)
{
    /// <summary>How much distances grow across a kink. Shor advises from 2 to 3.</summary>
    private const double Dilation = 2;

    private readonly double[][] rows = [.. Enumerable.Range(0, size).Select(i => Vec.Unit(size, i))];

    public double[] StepOf(double[] u) => Matrix.Times(rows, u);

    /// <summary>The normal that a constraint on the step has on u.</summary>
    public double[] NormalOf(double[] normal)
    {
        var result = new double[size];
        if (normal.AsSpan().IndexOfAnyExcept(0) is >= 0 and var only && only == normal.AsSpan().LastIndexOfAnyExcept(0))
        {
            // A bound, as half of the constraints are.
            Vec.AddTo(result, normal[only], rows[only]);
        }
        else
        {
            Matrix.AddTo(result, normal, rows);
        }

        return result;
    }

    public void DilateAlong(double[] gradientChange)
    {
        var axis = NormalOf(gradientChange);
        if (Vec.Norm(axis) is > 0 and < double.PositiveInfinity and var norm)
        {
            axis = Array.ConvertAll(axis, entry => entry / norm);
            var rescale = 1 / rows.Max(row => Vec.MaxNorm(row));
            for (var i = 0; i < size; i++)
            {
                Vec.AddTo(rows[i], (1 / Dilation - 1) * Vec.Dot(rows[i], axis), axis);
                TensorPrimitives.Multiply(rows[i], rescale, rows[i]);
            }
        }
    }
}
