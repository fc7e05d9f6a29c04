namespace Rmpss.Searches.Modelled;

/// <summary>A point as the search asks for it, and as the user gets it.</summary>
internal sealed record Candidate(double[] Inner, double[] X);
