using Rmpss.Spaces;

namespace Rmpss.Evaluations;

/// <summary>An evaluation that was made before the run.</summary>
/// <param name="Given">As the user gave it.</param>
/// <param name="Feasible">The point of the space that it stands for, unless it is outside by more than rounding.</param>
/// <param name="IsMended">Whether that took mending its total, so that the value was not measured just there.</param>
internal sealed record EarlierRow(Evaluation Given, double[]? Feasible, bool IsMended)
{
    public static EarlierRow Of(Evaluation given, Domain domain) =>
        domain.Admit(given.X) is { } exact
            ? new(given, exact, false)
            : new(given, domain.Admit(domain.Mend(given.X)), true);

    /// <summary>The point, if it is feasible as it stands.</summary>
    public double[]? Exact => IsMended ? null : Feasible;
}
