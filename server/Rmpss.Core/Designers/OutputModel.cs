using Rmpss.Models;
using Rmpss.Numerics;
using static Rmpss.Models.GaussianProcess;

namespace Rmpss.Designers;

/// <summary>One output's process and its bounds. It models the output times a sign, so that lower is better where either is.</summary>
/// <param name="Process">Null while the output has had only one value.</param>
/// <param name="Sign">1 or -1.</param>
/// <param name="Low">The bounds on the signed output.</param>
/// <param name="High">The other.</param>
internal sealed record OutputModel(GaussianProcess? Process, double Sign, double Low, double High)
{
    /// <summary>A bound whose warped value is further off than this is beyond the output's scale.</summary>
    private const double FarthestLimit = 1e6;

    /// <summary>Without a process, the one signed value; NaN if there is none.</summary>
    public double Constant { get; private init; }

    /// <summary>Whether the output is there only to be within its bounds.</summary>
    public bool IsConstraint { get; private init; }

    public bool HasInequality => Low < High && (double.IsFinite(Low) || double.IsFinite(High));

    /// <summary>
    /// For a verdict, such as 1 for a pass and 0 for a failure, whose bound asks for the pass: the signed failure. The
    /// process is then a least-squares classifier (Rasmussen and Williams, 2006, section 6.5), with its limit midway.
    /// </summary>
    private double? Failure { get; init; }

    private double LowLimit => double.IsFinite(Low) ? Process!.Warp(Low) : Low;

    private double HighLimit =>
        double.IsFinite(High) ? Process!.Warp(Failure is { } failure ? High / 2 + failure / 2 : High) : High;

    public static OutputModel Of(GaussianProcess? process, Dataset data, double sign, Bounds bounds, bool isConstraint)
    {
        var (low, high) = sign > 0 ? (bounds.Low, bounds.High) : (-bounds.High, -bounds.Low);
        var levels = data.Levels;
        var isVerdict = isConstraint && levels is [var pass, _] && pass == high;
        return new(process, sign, isVerdict ? double.NegativeInfinity : low, high)
        {
            Constant = levels is [var only, ..] ? only : double.NaN,
            IsConstraint = isConstraint,
            Failure = isVerdict ? levels[1] : null,
        };
    }

    /// <summary>In the function's own units. A verdict is the likelier one, with the deviation of that guess.</summary>
    public Prediction At(double[] x)
    {
        if (Process is null)
        {
            return new(Sign * Constant, double.NaN);
        }

        if (Failure is { } failure)
        {
            var chance = ChanceAt(x);
            return new(Sign * (chance >= 0.5 ? High : failure), (failure - High) * Math.Sqrt(chance * (1 - chance)));
        }

        var estimate = Process.EstimateAt(x);
        return new(Sign * estimate.Objective, estimate.Error);
    }

    /// <summary>The probability that the true value meets the inequalities.</summary>
    public double ChanceAt(double[] x)
    {
        if (!HasInequality || Process is null)
        {
            return !HasInequality ? 1
                : double.IsNaN(Constant) ? double.NaN
                : Convert.ToDouble(Low <= Constant && Constant <= High);
        }

        var at = Process.At(x);
        var error = ErrorAt(at).Value;
        return StandardNormal.Below((HighLimit - at.Mean) / error) - StandardNormal.Below((LowLimit - at.Mean) / error);
    }

    /// <summary>log Φ(z) for the nearer bound, which lies z errors away, and its gradient.</summary>
    public (double Value, Func<double[]> Gradient) LogChanceAt(double[] x)
    {
        var at = Process!.At(x);
        var (error, byMean, bySpread) = ErrorAt(at);
        var side = NearerSide(at);
        var z = side * ((side > 0 ? HighLimit : LowLimit) - at.Mean) / error;
        var byZ = StandardNormal.Hazard(z) / error;
        return (StandardNormal.LogBelow(z), () => at.Gradient(-byZ * (side + z * byMean), (-z * byZ * bySpread, at)));
    }

    /// <summary>The confidence bound that a stance takes for the output, in its own units, and the gradient of that.</summary>
    public (double Value, Func<double[]> Gradient) Seen(double[] x, Stance stance, int features)
    {
        if (Process is null)
        {
            return (Sign * (double.IsNaN(Constant) ? Math.Clamp(0, Low, High) : Constant), () => new double[features]);
        }

        var acquisition =
            stance.Margin is { } margin && HasInequality ? Guarded(margin)
            : double.IsFinite(Low) || stance.Optimism == 0 ? Acquisitions.Mean
            : stance.Margin is not null ? Acquisitions.Cautious(-stance.Optimism)
            : Acquisitions.ConfidenceBound(stance.Optimism);
        var (negated, gradient) = acquisition(Process.At(x));

        // Only its side of the bound matters, so a constraint goes on straight from there. A logarithm would bend it.
        var isStraight = IsConstraint && !double.IsFinite(Low) && Math.Abs(HighLimit) < FarthestLimit;
        var stretch = Process.StretchAt(isStraight ? HighLimit : -negated);
        var value = isStraight ? High + stretch * (-negated - HighLimit) : Process.Unwarp(-negated);
        return (Sign * value, () => Vec.Times(-Sign * stretch, gradient()));
    }

    /// <summary>−(μ ± margin · error), with the sign that points to the nearer bound.</summary>
    private Acquisition Guarded(double margin) =>
        at =>
        {
            var (error, byMean, bySpread) = ErrorAt(at);
            var shift = margin * NearerSide(at);
            return (-at.Mean - shift * error, () => at.Gradient(-1 - shift * byMean, (-shift * bySpread, at)));
        };

    private int NearerSide(Posterior at) => HighLimit - at.Mean <= at.Mean - LowLimit ? 1 : -1;

    /// <summary>
    /// A smooth process goes evenly from a pass to the nearest failure, though the edge may lie anywhere between them. So a
    /// verdict has Bernoulli's variance too: (μ − pass) (failure − μ).
    /// </summary>
    private StandardError ErrorAt(Posterior at)
    {
        var (fromPass, toFailure) = Failure is { } failure
            ? (at.Mean - Process!.Warp(High), Process.Warp(failure) - at.Mean)
            : (0, 0);
        var (edge, edgeSlope) = fromPass * toFailure > 0 ? (fromPass * toFailure, toFailure - fromPass) : (0, 0);
        var (plain, byMean, bySpread) = at.Error;
        var error = Math.Sqrt(plain * plain + edge);
        return new(error, (plain * byMean + edgeSlope / 2) / error, plain * bySpread / error);
    }
}

/// <summary>How uncertain outputs are taken.</summary>
/// <param name="Optimism">An output for which lower is better is taken at μ − Optimism · σ, and any other at its mean.</param>
/// <param name="Margin">For an answer: one with an inequality is taken so many errors nearer to it instead.</param>
internal readonly record struct Stance(double Optimism, double? Margin = null);
