using Rmpss.Geometry;
using Rmpss.Numerics;

namespace Rmpss.Searches.Sequential;

/// <summary>How one step went.</summary>
/// <param name="Best">The best point tried, or the one that it began at.</param>
/// <param name="Last">The last point tried.</param>
/// <param name="Gain">How much better the best is, with excess at a fair price.</param>
/// <param name="Promised">The same, as the model expected it of the whole step.</param>
/// <param name="IsWhole">Whether it was not cut short.</param>
/// <param name="IsOnKink">Whether it ended where two planes meet.</param>
internal sealed record Stride(Reading Best, double[] Last, double Gain, double Promised, bool IsWhole, bool IsOnKink);

/// <summary>
/// Takes the steps of one <see cref="Sqp"/> search. Each try shows how far each term curves away from its planes, and the
/// next allows for that.
/// </summary>
internal sealed class Stepper(Region region, IGauge gauge, Aim aim)
{
    private const int MostTries = 5;

    /// <summary>A try that gains less than this share of what was expected is too long.</summary>
    private const double Sufficient = 0.1;

    /// <summary>It is then cut to the bottom of a parabola, within these shares of itself; or by a set share if it failed.</summary>
    private const double LeastCut = 0.1,
        MostCut = 0.6,
        CutOnFailure = 0.3;

    /// <summary>Excess is priced at this many times its multiplier, and never below the least.</summary>
    private const double Markup = 2,
        LeastPrice = 1e-3;

    /// <summary>A price keeps at least this share from one step to the next, so that steps cannot cycle.</summary>
    private const double PriceMemory = 0.5;

    /// <summary>A correction aims inside a side by this share of the excess, more on later tries, and by at least some last digits.</summary>
    private const double Overshoot = 0.3,
        LeastMargin = 1e-14;

    /// <summary>Staying put loses nothing, so a step that expects to lose this much was spoilt by rounding.</summary>
    private const double Spoilt = 1e-8;

    private readonly Term[] terms = [.. aim.Goals, .. aim.Sides];
    private readonly double[] prices = new double[aim.Sides.Length];
    private double[] multipliers = [.. aim.Goals.Select(_ => 1.0 / aim.Goals.Length), .. new double[aim.Sides.Length]];

    /// <summary>What the subproblem pays for excess that it cannot remove.</summary>
    public required double Price { get; set; }

    /// <summary>Null if no step can be found.</summary>
    public async Routine<Stride?> From(Reading here, Experience experience, double stiffness)
    {
        // The curvature depends on the multipliers, and they on it, so the first solution only updates them.
        var (shifts, share) = (new double[terms.Length], 1.0);
        multipliers = Pose(here, experience, stiffness)?.Solve(share, shifts, Price)?.Multipliers ?? multipliers;
        if (
            Pose(here, experience, stiffness) is not { } subproblem
            || subproblem.Solve(share, shifts, Price) is not { } proposal
        )
        {
            return null;
        }

        multipliers = proposal.Multipliers;
        Reprice(multipliers, PriceMemory);
        var (start, tried, last) = (TermsAt(here), new List<Reading> { here }, here.Point);
        var promised = Merit(start) - Merit(proposal.Expected);
        if (promised < -Spoilt && gauge.Admits(here))
        {
            return null;
        }

        for (var tries = 0; tries < MostTries && (promised > Sqp.Finest || !gauge.Admits(tried[^1])); tries++)
        {
            last = region.Project(Vec.Step(here.Point, 1, proposal.Move));
            var cut = CutOnFailure;
            if (await gauge.Read(last) is { } there)
            {
                tried.Add(there);
                var found = TermsAt(there);
                var errors = Vec.Minus(found, proposal.Expected);

                // What correcting the sides would leave of the gain.
                var gain = Math.Max(
                    share * promised - Vec.Dot(proposal.Multipliers, errors),
                    Merit(start) - Merit(found)
                );
                cut = promised <= Sqp.Finest ? 1 : CutFor(gain / (share * promised));
                if (cut == 1 && Merit(found) < Merit(start) && (gauge.Admits(there) || !IsInReach(proposal, shifts)))
                {
                    break;
                }

                shifts = Vec.Of(
                    terms.Length,
                    k => cut < 1 ? cut * cut * errors[k] : errors[k] + Margin(k, found[k], tries)
                );
            }

            share *= cut;
            if (subproblem.Solve(share, shifts, Price) is not { } next)
            {
                break;
            }

            Reprice((proposal = next).Multipliers, keeping: 1);
        }

        var best = tried.MinBy(reading => Merit(TermsAt(reading)))!;
        return new(best, last, Merit(start) - Merit(TermsAt(best)), promised, share == 1, proposal.IsOnKink);
    }

    private static double CutFor(double gainedShare) =>
        gainedShare >= Sufficient ? 1 : Math.Clamp(0.5 / (1 - gainedShare), LeastCut, MostCut);

    private double[] TermsAt(Reading reading) => Array.ConvertAll(terms, term => term.At(reading.Values));

    private double Merit(double[] values) =>
        values[..aim.Goals.Length].Max()
        + prices.Select((price, k) => price * Math.Max(0, values[aim.Goals.Length + k])).Sum();

    private void Reprice(double[] latest, double keeping)
    {
        for (var k = 0; k < prices.Length; k++)
        {
            prices[k] = Math.Clamp(
                Math.Max(Markup * latest[aim.Goals.Length + k], keeping * prices[k]),
                LeastPrice,
                Price
            );
        }
    }

    /// <summary>Whether the step was meant to end within every side.</summary>
    private bool IsInReach(Proposal proposal, double[] shifts) =>
        proposal.Expected.Zip(shifts).Skip(aim.Goals.Length).All(side => side.First + side.Second <= Sqp.Finest);

    private double Margin(int k, double excess, int tries) =>
        k < aim.Goals.Length || terms[k].IsEquality || excess <= 0
            ? 0
            : Overshoot * Math.Max(1, tries) * excess + LeastMargin * (1 + Math.Abs(terms[k].Level));

    private Subproblem? Pose(Reading here, Experience experience, double stiffness)
    {
        var weights = new double[here.Values.Length];
        Matrix.AddTo(weights, multipliers, [.. terms.Select(term => term.Weights)]);
        return Cholesky.InPlace(experience.Curvature(new(weights, 0), stiffness)) is { } factor
            ? new(region, here, aim, experience.Tangents, factor)
            : null;
    }
}
